import json

import pandas as pd
import pytest

from robust.estimation.simulation import write_simulated_answers
from tests.commercial import Commercial, total


@pytest.mark.parametrize("features", [(), ("interaction", "only_if"), ("summed", "bend"), ("conditional", "bend")])
def test_a_decided_customer_picks_the_best_of_what_is_shown(tmp_path, features):
    case = Commercial(0, features)
    tastes = (15 * case.table.iloc[:1]).assign(none=10.0)
    tastes.to_csv(tmp_path / "partworths.csv", index=False)
    study = {"market": case.study["market"] | {"partworths": "partworths.csv", "existing": []}}
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    write_simulated_answers(tmp_path / "study.yaml", tmp_path / "answers.csv", 10, 20, 3, seed=0)
    table = pd.read_csv(tmp_path / "answers.csv", dtype=dict.fromkeys(case.levels, str), keep_default_na=False)

    def utility(row):
        if not row.Brand:
            return 10.0
        product = {name: None if row[name] == "N/A" else row[name].lstrip("'") for name in case.levels}
        applies = "only_if" not in features or (row.Brand != "Brio" and row.Size == "L")
        assert (product["Timer"] is not None) == applies
        if "summed" in features:
            assert float(row.Price) == pytest.approx(50 + total(case.adds, product))
        return sum(part * tastes[column][0] for column, part in case.terms(product).items())

    utilities = table.apply(utility, axis=1).to_numpy()
    forgone = utilities.reshape(200, 4).max(axis=1) - utilities[table.chosen == 1]
    assert forgone.mean() < 0.3
