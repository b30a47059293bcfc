"""The frontier of share and profit on the bank study in ../shared, with simulated margins."""

import robust
from benchmarks.harness import print_table, print_target, timed
from benchmarks.real_studies import SHARED, reference_studies, with_margins
from robust.solving.methods import warm_up
from robust.studies.model import load_study
from robust.studies.prepare import prepare

TARGET_SECONDS = 10.0
TARGET = "bank hb nominal"
LIMIT_SECONDS = 60


def main() -> None:
    if not SHARED.is_dir():
        print("Skipped: the real studies in ../shared are absent.")
        return
    studies = {name: study for name, study in reference_studies().items() if name.startswith("bank hb")}
    studies["bank hb, 2 products"] = studies[TARGET] | {"products": 2}
    studies["immigrant hb nominal"] = reference_studies()["immigrant hb nominal"]
    rows = {name: _traced(with_margins(study)) for name, study in studies.items()}
    print_table(["study", "status", "points", "seconds"], ([name, *row] for name, row in rows.items()))
    status, _, seconds = rows[TARGET]
    met = status == "optimal" and seconds <= TARGET_SECONDS
    print_target(f"The bank study's frontier is proven within {TARGET_SECONDS:g} s", f"{seconds:.2f} s", met)


def _traced(study: dict) -> tuple[str, int, float]:
    study = study | {"solver": {"time_limit": LIMIT_SECONDS}}
    warm_up(prepare(load_study(study)))
    found, seconds = timed(lambda: robust.frontier(study, progress=False))
    return found.status, len(found.points), seconds
