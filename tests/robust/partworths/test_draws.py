"""Simulated posterior draws, from every source."""

import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from robust.partworths.draws import as_draws, contract, read_draws
from robust.reading.origin import Origin
from robust.records.draws import Draws
from robust.studies.markets import customers_of, draws_of
from robust.studies.model import load_study
from robust.studies.prepare import prepare
from tests.robust.studies.samples import refused

COLUMNS = ["Fee: Low", "Fee: Mid", "Fee: High", "Lock: No", "Lock: Yes", "Fee: Low x Lock: Yes", "none"]
IDS = [f"r{number}" for number in range(24)]
_random = np.random.default_rng(5)
VALUES = (_random.normal(size=(24, 7)) + _random.normal(0, 0.5, size=(60, 24, 7))).round(4)
TABLE = pd.DataFrame(VALUES.mean(axis=0), columns=COLUMNS).assign(Group=[1, 2] * 12)
TABLE.insert(0, "id", IDS)
LONG = pd.DataFrame(VALUES.reshape(-1, 7), columns=COLUMNS).assign(id=IDS * 60, draw=np.repeat(np.arange(60), 24))


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(source, table=TABLE, **market):
    customers = customers_of(load_study({"market": {"partworths": table, **market}}))
    draws = read_draws(source, customers, Origin(), None)
    return SimpleNamespace(**vars(draws), utilities=draws.values[:, :, customers.layout.utilities])


def saved(name, write):
    write(name)
    return name


def csv(frame, **options):
    return saved("draws.csv", lambda name: frame.to_csv(name, **{"index": False} | options))


def written(name, content):
    return saved(name, lambda name: Origin().path(name).write_bytes(content))


def netcdf(variables, **coordinates):
    h5netcdf, h5py = pytest.importorskip("h5netcdf"), pytest.importorskip("h5py")
    with h5netcdf.File("draws.nc", "w") as file:
        group = file.create_group("posterior")
        group.dimensions = {
            d: n for dims, values in variables.values() for d, n in zip(dims, values.shape, strict=True)
        }
        for name, (dimensions, values) in variables.items():
            group.create_variable(name, dimensions, data=values)
        for name, size in group.dimensions.items():
            labels = coordinates.get(name)
            data = np.arange(len(size)) if labels is None else np.array(labels, dtype=object)
            group.create_variable(name, (name,), dtype=int if labels is None else h5py.string_dtype(), data=data)
    return "draws.nc"


def in_memory(dimensions, values, **labels):
    """What is used of ArviZ's InferenceData."""
    coords = {name: SimpleNamespace(values=np.array(own)) for name, own in labels.items()}
    beta = SimpleNamespace(dims=dimensions, values=values, coords=coords)
    return SimpleNamespace(posterior=SimpleNamespace(data_vars={"beta": beta}))


AXES, CHAINS = ("chain", "draw", "who", "level"), VALUES.reshape(2, 30, 24, 7)
BY_RESPONDENT = LONG.sort_values("id", kind="stable").rename(columns={"id": "Respondent"})
SOURCES = {
    "array": lambda: VALUES,
    "lists": VALUES.tolist,
    "chains": lambda: CHAINS,
    "npy": lambda: saved("draws.npy", lambda name: np.save(name, VALUES)),
    "npz of one array": lambda: saved("draws.npz", lambda name: np.savez_compressed(name, VALUES)),
    "record": lambda: Draws(tuple(COLUMNS[::-1]), tuple(IDS[::-1]), VALUES[:, ::-1, ::-1]),
    "npz of a fit": lambda: written("draws.npz", Draws(tuple(COLUMNS), tuple(IDS), VALUES).to_bytes()),
    "frame": lambda: LONG,
    "frame with an index": lambda: BY_RESPONDENT.set_index(["Respondent", "draw"]),
    "frame of text": lambda: LONG.astype(str),
    "inline": lambda: {"columns": list(LONG), "rows": LONG.to_numpy().tolist()},
    "long": lambda: csv(LONG, index=True),
    "long, resaved": lambda: csv(LONG.rename(columns=str.upper), sep=";", decimal=",", encoding="utf-16"),
    "long, other spellings": lambda: csv(LONG.rename(columns={COLUMNS[5]: "Yes*Low", "Fee: Mid": "Fee_Mid"})),
    "long, with chains": lambda: csv(LONG.assign(chain=LONG.draw // 30, draw=LONG.draw % 30)),
    "long, without ids": lambda: csv(LONG.drop(columns="id")),
    "ids that repeat": lambda: csv(BY_RESPONDENT.drop(columns="draw").assign(RLH=512)),
    "ids that take turns": lambda: csv(LONG.drop(columns="draw")),
    "rows that are counted": lambda: csv(BY_RESPONDENT.assign(draw=range(len(LONG)))),
    "netcdf": lambda: netcdf({"beta": (AXES, CHAINS[:, :, ::-1, ::-1])}, who=IDS[::-1], level=COLUMNS[::-1]),
    "netcdf, turned": lambda: netcdf({"b": (("chain", "draw", "level", "who"), CHAINS.swapaxes(2, 3))}),
    "netcdf, with offsets": lambda: netcdf(
        {"z": (AXES, CHAINS / 2 - 0.1), "beta": (AXES, CHAINS), "mu": (("chain", "draw", "level"), CHAINS[:, :, 0])}
    ),
    "arviz": lambda: in_memory(AXES, CHAINS[..., ::-1], who=range(1, 25), level=COLUMNS[::-1]),
}


@pytest.mark.parametrize("name", SOURCES)
def test_every_source_gives_the_same_draws(name):
    draws = read(source := SOURCES[name]())
    assert np.array_equal(draws.utilities, VALUES) and draws.weights is None
    assert not any("differs" in note for note in draws.notes)
    assert np.array_equal(read(source, filter={"Group": 2}, exponent=0.5).utilities, VALUES[:, 1::2] / 2)


def test_draws_may_be_of_the_filtered_types_alone():
    for source in (VALUES[:, 1::2], LONG[1::2]):
        assert np.array_equal(read(source, filter={"Group": 2}).utilities, VALUES[:, 1::2])


def test_an_ignored_column_may_be_among_the_draws():
    for source in (VALUES, VALUES[..., :6], LONG):
        assert np.array_equal(read(source, ignore_columns="none").utilities, VALUES[..., :6])


def test_a_single_type_needs_neither_ids_nor_an_axis():
    for source in (VALUES[:, 0], LONG.loc[::24, COLUMNS], in_memory(("chain", "draw", "level"), CHAINS[:, :, 0])):
        assert np.array_equal(read(source, TABLE[:1]).utilities, VALUES[:, :1])


def test_reference_levels_apply_to_every_draw():
    table, draws = (own.drop(columns=["Fee: High", COLUMNS[5]]) for own in (TABLE, LONG))
    attributes = [{"name": "Fee", "levels": ["Low", "Mid", "High"], "coding": "effects"}]
    posterior = prepare(
        load_study({"market": {"partworths": table, "draws": draws, "attributes": attributes}})
    ).posterior
    assert posterior.partworths[2] == pytest.approx(-VALUES[..., 0] - VALUES[..., 1])
    assert posterior.intercepts == pytest.approx(-VALUES[..., 6])


def test_class_sizes_are_filtered_and_follow_weights_of_the_users_own():
    sizes = np.random.default_rng(1).dirichlet([60, 30, 10], size=60)
    table = TABLE[:3].assign(weight=[0.6, 0.3, 0.1], Spend=[1, 1, 2])
    long = LONG[LONG.id.isin(IDS[:3])]
    for source in (
        Draws(tuple(COLUMNS), tuple(IDS[:3]), VALUES[:, :3], sizes),
        long.assign(weight=100 * sizes.ravel()),
    ):
        assert read(source, table).weights == pytest.approx(sizes)
        kept = sizes[:, ::2] / sizes[:, ::2].sum(axis=1, keepdims=True)
        assert read(source, table, filter={"Group": 1}).weights == pytest.approx(kept)
        own = read(source, table, weight_column="Spend").weights
        assert own.mean(axis=0) == pytest.approx([0.25, 0.25, 0.5], abs=0.02) and own.std(axis=0).min() > 0.01
        assert "differ from the table's" in read(source, table.assign(weight=1)).notes[-1]
    assert read(long.assign(weight=[6, 3, 1] * 60), table).weights is None
    with refused("draw 1", "weight is negative"):
        read(long.assign(weight=-sizes.ravel()), table)


def with_cell(value):
    values = VALUES.copy()
    values[2, 3, 4] = value
    return values


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (lambda: LONG.drop(columns="Fee: Mid"), ["no column 'Fee: Mid'"]),
        (lambda: LONG.drop(columns="none"), ["no column 'none'"]),
        (lambda: LONG.drop(columns=COLUMNS[5]), [f"no column '{COLUMNS[5]}'"]),
        (lambda: LONG.assign(**{"Size: XL": 0}), ["'Size: XL'", "no such column"]),
        (lambda: LONG.assign(Slope=-0.5), ["'Slope'", "no such column"]),
        (lambda: LONG[LONG.id != "r7"], ["no draws for the id 'r7'"]),
        (lambda: pd.concat([LONG, LONG[::24].assign(id="new")]), ["the id 'new' is not in"]),
        (lambda: LONG.drop(index=29), ["'r5' has 59 draws", "60"]),
        (lambda: LONG.assign(draw=LONG.draw % 30), ["'r0' has the draw '0' twice", "chain"]),
        (lambda: LONG.assign(draw=LONG.draw + (LONG.id == "r3")), ["'r3' has no row for the draw '0'"]),
        (lambda: LONG[COLUMNS], ["whose draw", "id"]),
        (lambda: csv(LONG.replace(VALUES[0, 1, 0], np.nan)), ["line 3, column 'Fee: Low'", "missing"]),
        (lambda: with_cell(np.nan), ["draw 3, id 'r3', column 'Lock: Yes'", "not a finite"]),
        (lambda: with_cell(1e12), ["draw 3, id 'r3', column 'Lock: Yes'", "beyond"]),
        (lambda: VALUES[:0], ["no draws"]),
        (lambda: VALUES[..., :5], ["(60, 24, 5)", "(draws, 24, 7)", "'Fee: Low'"]),
        (lambda: VALUES.transpose(1, 2, 0), [".transpose(2, 0, 1)"]),
        (lambda: Draws(tuple(COLUMNS), tuple(IDS[1:]), VALUES), ["do not fit"]),
        (lambda: VALUES * 2, ["another scale, about 2 times"]),
        (lambda: VALUES[:, ::-1], ["not the draws of", "ids and their order"]),
        (lambda: VALUES[..., [0, 1, 2, 4, 3, 5, 6]], ["not the draws of", "column 'Lock: "]),
        (lambda: "nowhere.npz", ["no such file"]),
        (lambda: written("draws.pkl", pickle.dumps(VALUES)), ["pickle"]),
        (lambda: saved("draws.npy", lambda name: np.save(name, np.array([{}]))), ["pickled objects are never loaded"]),
        (lambda: saved("draws.npz", lambda name: np.savez(name, a=VALUES, b=VALUES)), ["'a', 'b'", "numpy.save"]),
        (lambda: written("draws.npz", Draws((), (), VALUES).to_bytes()[:999]), ["not a whole array"]),
        (lambda: written("draws.nc", b"\x89HDF\r\n"), ["netCDF"]),
        (lambda: netcdf({"beta": (AXES, CHAINS)}, who=[*IDS[1:], "new"]), ["variable 'beta'", "id 'r0'"]),
        (lambda: netcdf({"mu": (AXES[:3], CHAINS[..., 0])}), ["no variable", "mu (2, 30, 24)"]),
    ],
)
def test_draws_that_do_not_match_are_refused(source, message):
    with refused(*message):
        read(source())


def test_sound_draws_pass_however_few_and_however_centred():
    shifted = VALUES + 3 * np.array([1, 1, 1, -2, -2, 0, -1])
    assert read(shifted).notes == ()
    for count in (1, 2, 5, 20):
        (note,) = read(VALUES[:count]).notes
        assert f"only {count} draws" in note
    assert "differs from" in read(VALUES * 1.4).notes[0]


def test_a_fitted_class_may_lie_beyond_its_own_draws_but_not_beyond_anothers():
    draws, table = Draws(tuple(COLUMNS), tuple(IDS[:3]), VALUES[:, :3]), TABLE[:3].copy()
    table[COLUMNS] *= 3
    assert "too few answers" in read(draws, table).notes[0]
    table[COLUMNS] *= -1
    with refused("not the draws of"):
        read(draws, table)


def test_too_many_draws_are_refused(monkeypatch):
    monkeypatch.setattr(contract, "MOST_NUMBERS", 50 * 24 * 9)
    for source in (VALUES, LONG):
        with refused("limit", "at most 50 draws"):
            read(source)


def test_netcdf_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5netcdf", None)
    with refused("robust-product-design[netcdf]"):
        read(written("draws.nc", b"\x89HDF\r\n"))


def test_a_file_is_parsed_once_for_all_filters_and_exponents_until_it_changes(monkeypatch):
    from robust.partworths.draws import sources

    opened, open_stream = [], sources.open_stream
    monkeypatch.setattr(sources, "open_stream", lambda *given: opened.append(given) or open_stream(*given))
    study = load_study({"market": {"partworths": TABLE, "draws": csv(LONG)}})
    first = draws_of(study)
    assert draws_of(study.with_values({"solver.top": 2})) is first
    for values in ({"market.exponent": 2}, {"market.filter": {"Group": 1}}, {"market.exponent": 3}):
        assert draws_of(study.with_values(values)) is not first
    assert len(opened) == 1
    csv(LONG[:-24])
    assert len(draws_of(study).values) == 59


@pytest.mark.parametrize("given", [VALUES, LONG])
def test_a_study_keeps_a_copy_of_draws_from_memory(given):
    study = load_study({"market": {"partworths": TABLE, "draws": (mine := given.copy())}})
    mine[:1] = mine[1:2].copy() if given is VALUES else mine[1:2].to_numpy()
    assert np.array_equal(draws_of(study).values[0, 0, 1:8], VALUES[0, 0])
    assert draws_of(study.with_values({"solver.top": 2})) is draws_of(study)


def test_a_value_that_is_no_draws_is_refused():
    for value in (3, {"a": 1}, [[1], [2, 3]]):
        with pytest.raises(ValueError, match="expected a file's path"):
            as_draws(value)
