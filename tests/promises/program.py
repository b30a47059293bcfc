"""A program written against release 0.1.0. Add to it, but change nothing that it does.

Each part runs in a copy of version_1 and returns what it saw. version_1/program.json holds what the release saw.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import robust
from tests.promises.support import command, read_json, read_rows

BASIC = {"Fee": "Low", "Rebate": "None", "Bank": "A"}
RICH = {"Fee": "High", "Rebate": "High", "Bank": "B"}
TYPED_BASIC, TYPED_RICH = "Fee=Low, Rebate=None, Bank=A", "Fee: High, Rebate: High, Bank: B"
PARTWORTHS = [[0.6, 0.4, -0.3], [-0.5, 0.3, 0.7]]
POLYHEDRA = [([[0, 1, 0, 2, 0, 0, 0], [0, -1, 0, 0, 0, 0, 0], [0, 0, 0, -1, 0, 0, 0]], [0.2, 0, 0])] * 2
COLUMNS = {"respondent": "who", "task": "round", "alternative": "place", "chosen": "took", "none": "walked"}


def by_attribute(thing, stored):
    """What `stored` holds under keys, read from the attributes of the same names."""
    if isinstance(stored, list):
        return [by_attribute(*pair) for pair in zip(thing, stored, strict=True)]
    if isinstance(stored, dict) and not isinstance(thing, dict):
        return {key: by_attribute(getattr(thing, key), stored[key]) for key in stored if key != "format_version"}
    return thing


def answer(result):
    assert isinstance(result, robust.Result)
    return [result.status, result.designs, result.objective, result.share, result.worst_case, result.wcl, result.ri]


def scores(evaluation):
    """Version 1 had no objective for a line under uncertainty, so this program does not look at one."""
    return [
        [
            score.name,
            score.designs,
            score.share,
            None if evaluation.uncertain and score.designs[1:] else score.objective,
            score.allowed,
        ]
        for score in evaluation.scores
    ]


def frame(path):
    return pd.read_csv(path, keep_default_na=False)


def studies():
    market = {"partworths": "studies/partworths.csv", "competitors": [{"name": "Rival", "levels": RICH}]}
    joint = robust.Study.from_file(path=Path("studies/joint.yaml"))
    Path("study.json").write_text(json.dumps({"market": market}))
    given = [
        "study.json",
        Path("studies/joint.yaml"),
        {"market": market},
        robust.Study(market=market, rules=[{"allow": {"Bank": "A"}}], solver={"top": 2}),
        joint.with_values(values={"uncertainty.budget": 1}),
        robust.Study.from_frame(partworths=frame("studies/partworths.csv"), competitors=[{"levels": RICH}], products=2),
        robust.Study.from_arrays(PARTWORTHS, -1, [0.7, 0.3], ([[1, 1, 1]], [2])),
        robust.Study.from_arrays(
            partworths=PARTWORTHS,
            intercepts=[-1, 0],
            weights=[0.7, 0.3],
            constraints=([[1, 1, 1]], [2]),
            deviations=[[0.5, 0.1, 0.1], [0.1, 0.2, 0.3]],
            intercept_deviations=[0.1, 0.2],
            uncertainty={"set": "joint", "budget": 2},
        ),
    ]
    sections = [joint.market.partworths, joint.uncertainty.budget, joint.objective.kind, joint.solver.gap]
    return {
        "answers": [answer(robust.solve(study=study, progress=False, track=False)) for study in given],
        "sections": [*sections, joint.products, joint.sweep, len(joint.rules)],
    }


def methods():
    study, seen = robust.Study.from_arrays(PARTWORTHS, -1, [0.7, 0.3]), {}
    for method in ("search", "P", "RA", "P-RPT", "SOC", "greedy", "local-search", "kkdp", "gm", "dp"):
        result = robust.solve(study.with_values({"solver.method": method, "solver.epsilon": 0.01}))
        seen[method] = [result.method, *answer(result)]
    assert study.with_values({"solver.backend": "mosek"}).solver.backend == "mosek"
    return seen


def formulations():
    study = robust.Study.from_arrays(PARTWORTHS, -1, [0.7, 0.3])
    seen = {name: robust.relaxation_bound(study, name) for name in ("P", "RA", "P-RPT", "SOC", "gm")}
    seen["separation"] = robust.relaxation_bound(study="studies/joint.yaml", formulation="separation", design=BASIC)
    seen["polyhedra"] = robust.relaxation_bound(study, polyhedra=POLYHEDRA)
    seen["solved"] = answer(robust.solve_polyhedral(study=study, polyhedra=POLYHEDRA))
    command("export", "studies/nominal.yaml")
    command("export", "studies/nominal.yaml", "--formulation", "RA", "--out", "d.cbf")
    command("export", "studies/joint.yaml", "--formulation", "separation", "--design", TYPED_BASIC, "-o", "e.cbf")
    files = [
        robust.export(study, "a.cbf", "P-RPT"),
        robust.export(study=study, path=Path("b.cbf"), polyhedra=POLYHEDRA),
        robust.export("studies/joint.yaml", "c.cbf", formulation="separation", design=BASIC),
        *map(Path, ["nominal.cbf", "d.cbf", "e.cbf"]),
    ]
    return seen | {file.name: {"VER", "OBJSENSE", "VAR", "INT"} <= set(file.read_text().split()) for file in files}


def evaluations():
    study = "studies/profit.yaml"
    Path("designs.json").write_text(json.dumps({"Basic": BASIC}))
    pd.DataFrame([{"name": "Rich", **RICH}]).to_csv("designs.csv", index=False)
    given = [
        None,
        BASIC,
        [BASIC, RICH],
        [[BASIC, RICH]],
        {"Basic": BASIC, "Pair": [BASIC, RICH]},
        [{"name": "Basic", "levels": BASIC}, {"name": "Pair", "products": [BASIC, RICH]}],
        robust.solve(study),
        pd.DataFrame([BASIC, RICH]),
        "designs.csv",
        "results/line.json",
        "sweeps/uncertain/results.csv",
    ]
    seen = [scores(robust.evaluate(study=study, designs=designs)) for designs in given]
    for options in (
        ["--design", TYPED_BASIC, "-d", TYPED_RICH, "--line"],
        ["--designs", "designs.json", "--designs", "designs.csv"],
    ):
        printed = json.loads(command("evaluate", study, *options, "--json"))
        seen.append([[score["name"], score["share"]] for score in printed["scores"]])
    evaluation = robust.evaluate(study, {"Basic": BASIC})
    assert "Basic" in str(evaluation) and "Basic" in evaluation._repr_html_()
    assert "Rival" in command("evaluate", study)
    return seen


def fits():
    choices = frame("choices.csv")
    renamed = choices.assign(none=(choices["Fee"] == "").astype(int), rating=choices.index % 5).rename(columns=COLUMNS)
    renamed["Fee"] = renamed["Fee"].map({"Low": "10", "Medium": "20", "High": "30", "": ""})
    renamed.to_excel("renamed.xlsx", sheet_name="Answers", index=False)
    attributes = {"attributes": {"Fee": [10, 20, 30], "Rebate": ["None", "Low", "High"], "Bank": ["A", "B"]}}
    Path("attributes.json").write_text(json.dumps(attributes))
    options = {"seed": 1, "criterion": "aic", "starts": 2, "numeric": "Fee", "ignore": "rating", "no_choice": "skip"}
    options |= {"sheet": "Answers", "encoding": "utf-8", "attributes": "attributes.json", **COLUMNS}
    fit = robust.fit(choices="renamed.xlsx", model="lc", classes=range(1, 2), out="a", progress=True, **options)
    fit.save(folder="b")
    assert "Fee" in str(fit) and "Fee" in fit._repr_html_() and isinstance(fit.notes, list)
    flags = [part for key, value in options.items() for part in (f"--{key.replace('_', '-')}", value)]
    printed = json.loads(command("fit", "renamed.xlsx", "--out", "c", "--classes", 1, "--json", *flags))

    tasks = choices.query("alternative < 4").drop(columns="chosen").replace({"Bank": {"A": 1, "B": 2}})
    tasks.set_axis(["Version", "Task", "Concept", "Fee", "Rebate", "Bank"], axis=1).to_csv("design.csv", index=False)
    replies = choices.query("chosen == 1").pivot(index="respondent", columns="task", values="alternative")
    replies.add_prefix("Q").assign(Version=replies.index).to_csv("replies.csv")
    command("fit", "replies.csv", "--design", "design.csv", "--classes", 1, "--out", "d")

    bayes = robust.fit(choices, "hb", None, "e", draws=40, burn_in=10)
    command("fit", "choices.csv", "--model", "hb", "--draws", 40, "--burn-in", 10, "--out", "f")
    uncertainty = {"set": "product", "budget": 1, "deviations": fit.deviations}
    return {
        "figures": [fit.model, fit.log_likelihood, fit.aic, fit.bic, fit.caic, printed["log_likelihood"]],
        "partworths": read_rows("b/partworths.csv"),
        "solved": answer(robust.solve(robust.Study.from_frame(fit.partworths, uncertainty=uncertainty))),
        "design": [
            robust.fit("replies.csv", classes=1, design="design.csv").log_likelihood,
            read_json("d/fit.json")["log_likelihood"],
        ],
        "bayes": [bayes.model, bayes.aic, list(bayes.partworths), len(bayes.deviations)],
        "files": {folder: {file.name: True for file in Path(folder).iterdir()} for folder in "abcdef"},
    }


def commands():
    command("init", "example")
    command("init", "own", "--from", "studies/utilities.xlsx", "--sheet", "Raw")
    command("init", "other", "--from", "studies/partworths.csv", "--encoding", "cp1250")
    sizes = ["--respondents", 5, "--tasks", 2, "--alternatives", 2, "--seed", 3]
    command("simulate", "studies/nominal.yaml", "--out", "simulated.csv", *sizes)
    assert "Rebate" in command("check", "studies/joint.yaml")
    assert "Rebate" in command("solve", "studies/joint.yaml")
    printed = json.loads(command("solve", "studies/joint.yaml", "--json", "--quiet"))
    return {
        "started": [Path(folder, "study.yaml").is_file() for folder in ("example", "own", "other")],
        "solved": answer(robust.Result.from_dict(stored=printed)),
        "simulated": read_rows("simulated.csv"),
    }


def bad_input():
    with pytest.raises(robust.InputError) as caught:
        robust.solve({"market": {}})
    return [isinstance(caught.value, ValueError), command("solve", "missing.yaml", code=2)]


PARTS = [studies, methods, formulations, evaluations, fits, commands, bad_input]
