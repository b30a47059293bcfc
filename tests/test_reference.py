"""The reference answers in ../shared, computed with no code of this project. `make reference` checks all of them."""

import json

import pytest

import robust

TIGHT = {"gap": 1e-8}  # WCL and RI depend on which design is the nominal optimum


@pytest.fixture
def lines(shared, request):
    def read(name, step):
        text = (shared / "reference" / name).read_text(encoding="utf-8").replace('"data/', f'"{shared}/data/')
        return [json.loads(line) for line in text.splitlines()][:: 1 if request.config.option.all_references else step]

    return read


def market_of(line):
    return {"synthetic": {key: line[key] for key in ("n", "types", "scale", "seed")}}


def assert_reproduced(line, study):
    result = robust.solve({**study, "solver": TIGHT}, progress=False)
    assert result.status == "optimal", line
    assert result.objective == pytest.approx(line["optimum"], abs=2e-8), line
    assert result.bound >= line["optimum"] - 1e-9, line
    assert (result.wcl, result.ri) == pytest.approx((line.get("wcl", 0), line.get("ri", 0)), abs=1e-4), line


def test_nominal(lines):
    for line in lines("nominal.jsonl", step=7):
        result = robust.solve({"market": market_of(line)}, progress=False)
        assert result.status == "optimal", line
        assert result.gap <= 1e-4, line
        assert result.bound >= line["optimum"] - 1e-9, line
        assert line["proof"] == "open" or result.objective <= line["optimum"] * (1 + 1e-4), line


def test_robust(lines):
    for line in lines("robust.jsonl", step=7):
        uncertainty = {key: line[key] for key in ("set", "relative", "budget")}
        assert_reproduced(line, {"market": market_of(line), "uncertainty": uncertainty})


def test_real(lines):
    for line in lines("real.jsonl", step=2):
        assert_reproduced(line, line["study"])
