"""Small simulated studies, sweep folders made from them without Ray, and a reader for the page."""

from dataclasses import replace
from html.parser import HTMLParser

import numpy as np

from robust import report
from robust.records.draws import Draws
from robust.records.folder import Entry, Record, Settings, Sweep
from robust.solving.solve import LocalRunner, solve_case
from robust.studies.grid import grid_points
from robust.studies.model import load_study

LEVELS = {"Price": ["Low", "Mid", "High"], "Size": ["S", "M", "L"], "Colour": ["Red", "Blue"], "Case": ["No", "Yes"]}
JOINT = {"set": "joint", "budget": 4, "relative": 0.6}
PROFIT = {"kind": "profit", "base_margin": 60, "margins": {"Price": {"Low": -45, "Mid": -25}}, "market_size": 10_000}
SYNTHETIC = {"synthetic": {"n": 5, "types": 3, "scale": 4, "seed": 0}}


def market(levels=LEVELS, ids=("North", "East", "South", "West")):
    """Cheaper levels of the first attribute sell better, so that share and profit pull apart."""
    columns = [f"{attribute}: {level}" for attribute, names in levels.items() for level in names]
    partworths = np.random.default_rng(5).normal(0, 1.5, (len(ids), len(columns)))
    partworths[:, :3] = [0.8, 0.3, -0.6]
    rows = [[name, 2.0, *row] for name, row in zip(ids, partworths.round(2).tolist(), strict=True)]
    return {"partworths": {"columns": ["id", "none", *columns], "rows": rows}}


def with_draws(known, draws=20):
    """The market with simulated posterior draws, scattered around its partworths."""
    columns, rows = known["partworths"]["columns"], known["partworths"]["rows"]
    means = np.array([row[1:] for row in rows])
    values = means + np.random.default_rng(1).normal(0, 0.4, (draws, *means.shape))
    return known | {"draws": Draws(tuple(columns[1:]), tuple(row[0] for row in rows), values)}


def commercial_market():
    """A price that follows the size, a colour that only a case has, and a rival with a real share."""
    return market(LEVELS | {"Price": ["-20%", "0%", "+20%"]}) | {
        "attributes": [{"name": "Colour", "only_if": {"Case": ["Yes"]}}],
        "price": {"attribute": "Price", "base": 100, "adds": {"Size": {"M": 10, "L": 25}}},
        "competitors": [{"name": "Rival", "levels": {"Price": "0%", "Size": "M", "Case": "No"}, "share": 0.3}],
    }


def swept(folder, sweep=None, name="Simulated study", **sections):
    """The folder of a finished sweep."""
    study = load_study({"market": market(), "sweep": sweep, **sections})
    done = Sweep(folder, name, list(study.sweep), [])
    for number, point in enumerate(grid_points(study)):
        case = point.prepare()
        done.entries.append(Entry(f"case{number}", point.values, Settings.of(case)))
        done.save_record(f"case{number}", Record(solve_case(case, LocalRunner()).result))
    done.save()
    return done


def amend(sweep, number, **fields):
    """Change the stored result of a case, counted from 0."""
    case_id = sweep.entries[number].id
    sweep.save_record(case_id, Record(replace(sweep.record(case_id).result, **fields)))


def page_of(sweep, **options):
    return Page(report(sweep.folder, **options).read_text(encoding="utf-8"))


class Page(HTMLParser):
    """For each section its `text`, the text in its `charts`, and the cells of its table `rows`."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.attributes = source, set(), []
        self.text, self.charts, self.rows = {"": ""}, {"": []}, {"": []}
        self._section, self._open = "", ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        self._open = tag
        if tag == "section":
            self._section = dict(attributes)["id"]
            self.text[self._section], self.charts[self._section], self.rows[self._section] = "", [], []
        elif tag == "tr":
            self.rows[self._section].append([])
        elif tag in ("td", "th"):
            self.rows[self._section][-1].append("")

    def handle_endtag(self, tag):
        self._open = ""

    def handle_data(self, data):
        self.text[self._section] += data
        if self._open == "text":
            self.charts[self._section].append(data)
        elif self._open in ("td", "th"):
            self.rows[self._section][-1][-1] += data
