"""What users stored with a release opens whole in every later one."""

import json
from pathlib import Path

import pytest

import robust
from tests.promises import program
from tests.promises.support import COURSE, STORED, assert_holds, command, finish, read_json, read_rows, start

STUDIES = sorted(path.stem for path in STORED.glob("studies/*.yaml"))
FINISHED = ["uncertain", "lines"]
STOPPED = {"blocks": "blocks", "tree": "tree", "line": "blocks"}
MANY_NODES = 10**12


def document(path):
    """A later release may write a later format."""
    return {key: value for key, value in read_json(path).items() if key != "format_version"}


def assert_opens_whole(stored):
    result = robust.Result.from_dict(stored)
    fields = {key: value for key, value in stored.items() if key != "format_version"}
    assert_holds(result.to_dict(), fields)
    assert_holds(program.by_attribute(result, fields), fields)
    assert robust.Result.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result
    for attribute in stored["design"] or {}:
        assert attribute in str(result)
        assert attribute in result._repr_html_()


@pytest.mark.parametrize("name", STUDIES)
def test_a_result_opens_whole(name):
    assert_opens_whole(read_json(STORED / f"results/{name}.json"))


@pytest.mark.parametrize("name", FINISHED)
def test_the_results_in_a_sweep_open_whole(name):
    cases = read_json(STORED / f"sweeps/{name}/sweep.json")["cases"]
    assert cases
    for case in cases:
        assert_opens_whole(read_json(STORED / f"sweeps/{name}/cases/{case['id']}.json")["result"])


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_solves_to_its_stored_result(name):
    result = robust.solve(STORED / f"studies/{name}.yaml")
    assert_holds(result.to_dict(), document(STORED / f"results/{name}.json"), tolerance=1e-6, free=COURSE)


def test_an_evaluation_keeps_its_fields_and_values():
    designs = {"Basic": program.BASIC, "Pair": [program.BASIC, program.RICH]}
    evaluation, stored = robust.evaluate(STORED / "studies/profit.yaml", designs), document(STORED / "evaluation.json")
    for unknown_then in ("worst_case", "objective", "total", "worst_types"):  # version 1 had no worst case of a line
        assert not stored["scores"][1].pop(unknown_then)
    assert_holds(evaluation.to_dict(), stored, tolerance=1e-9)
    assert_holds(program.by_attribute(evaluation, stored), stored, tolerance=1e-9)


@pytest.mark.parametrize("model", ["lc", "hb"])
def test_the_study_of_a_fit_solves(model):
    result = robust.solve(STORED / f"fits/{model}/study.yaml")
    assert_holds(result.to_dict(), read_json(STORED / f"fits/{model}.json"), tolerance=1e-6)


@pytest.mark.parametrize(("model", "options"), [("lc", {"classes": "1-2", "criterion": "aic"}), ("hb", {"draws": 40})])
def test_a_fit_folder_is_known_as_one_and_keeps_its_fields(model, options, copy):
    folder = Path("fits", model)
    stored, columns = document(folder / "fit.json"), read_rows(folder / "partworths.csv")[0].keys()
    fit = robust.fit("choices.csv", model, out=folder, **options)
    assert not (folder / "study.new.yaml").exists(), "the release's study was taken for an edited one"
    fixed = {"model", "respondents", "tasks", "null_log_likelihood", "attributes", "numeric", "none_option", "seed"}
    assert_holds(read_json(folder / "fit.json"), stored, tolerance=1e-9, free=stored.keys() - fixed)
    assert stored.keys() - {"study_sha256"} <= fit.to_dict().keys()
    assert columns <= read_rows(folder / "partworths.csv")[0].keys()


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_sweep_keeps_its_case_ids_and_solves_nothing_again(name, copy):
    folder, stored = Path("sweeps", name), STORED / "sweeps" / name
    (folder / "results.csv").unlink()
    command("sweep", f"{folder}.yaml", "--out", folder)
    assert_holds(read_json(folder / "sweep.json"), document(stored / "sweep.json"))
    assert_holds(read_rows(folder / "results.csv"), read_rows(stored / "results.csv"))  # the seconds too
    for part in ("cases", "nominal"):
        files = sorted(path.name for path in (stored / part).iterdir())
        assert sorted(path.name for path in (folder / part).iterdir()) == files
        for file in files:
            assert_holds(read_json(folder / part / file), document(stored / part / file))


@pytest.mark.parametrize("name", ["sweeps/uncertain", "sweeps/lines", "stopped/blocks"])
def test_a_stored_sweep_has_a_report(name, copy):
    page = Path(name, "report.html")
    assert Path(command("report", name, "--case", 1).strip()) == page
    page.unlink()
    assert robust.report(folder=name, case=None) == page
    assert ("Rebate" if name.startswith("sweeps") else "x12") in page.read_text(encoding="utf-8")


@pytest.mark.ray
@pytest.mark.parametrize(("name", "form"), STOPPED.items())
def test_a_stopped_sweep_continues_from_its_checkpoint_to_the_optimum(name, form, copy):
    folder = Path("stopped", name)
    [file] = folder.glob("checkpoints/*.json")
    checkpoint = read_json(file)
    assert checkpoint["master"]["form"] == form
    checkpoint["master"]["counts"][0] += MANY_NODES  # only a search that takes up the open subtrees carries this on
    file.write_text(json.dumps(checkpoint))

    finish(start("sweep", f"{folder}.yaml", "--out", folder, "--cpus", 1, folder=copy))

    assert_holds(read_json(folder / "sweep.json"), document(STORED / folder / "sweep.json"))
    [case] = read_json(folder / "sweep.json")["cases"]
    result = read_json(folder / f"cases/{case['id']}.json")["result"]
    assert_holds(result, read_json(f"{folder}.json"), tolerance=1e-9)
    assert result["nodes"] > checkpoint["master"]["counts"][0]
    assert result["seconds"] > checkpoint["seconds"]
    assert not file.exists()


@pytest.mark.ray
def test_make_run_gives_the_released_results(tmp_path):
    study = Path(robust.__file__).parents[1] / "configs/example.yaml"
    finish(start("sweep", study, "--out", "out/example", folder=tmp_path))
    folder, stored = tmp_path / "out/example", STORED / "example"
    assert_holds(read_rows(folder / "results.csv"), read_rows(stored / "results.csv"), tolerance=1e-9, free=COURSE)
    assert_holds(read_json(folder / "sweep.json"), document(stored / "sweep.json"), free={"id"})
    ids = [[case["id"] for case in read_json(one / "sweep.json")["cases"]] for one in (folder, stored)]
    assert ids[0] == ids[1]
    assert (folder / "report.html").is_file()
