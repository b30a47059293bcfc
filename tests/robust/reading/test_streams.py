"""A table that is read in pieces gives what it gives when read whole."""

import numpy as np
import pandas as pd
import pytest

from robust.reading import streams
from tests.robust.studies.samples import refused

NUMBERS = np.random.default_rng(3).normal(size=(300, 3))
FRAME = pd.DataFrame(NUMBERS, columns=["a", "b", "c"]).assign(id=[f"Zoë, no. {row // 7}" for row in range(300)])
CLEAN = FRAME.to_csv(index=False)
GERMAN = FRAME.to_csv(index=False, sep=";", decimal=",")


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(streams, "PIECE_BYTES", 2000)
    monkeypatch.setattr(streams, "_HEAD_BYTES", 1000)
    monkeypatch.setattr(streams, "_PIECE_ROWS", 70)


def read(stream):
    pieces = list(stream.pieces([stream.head.column("id")], [stream.head.column(name) for name in "abc"]))
    return [cell for piece in pieces for cell in piece.texts[0]], np.vstack([p.numbers for p in pieces]), len(pieces)


def of_file(folder, text, encoding="utf-8"):
    (folder / "table.csv").write_bytes(text.encode(encoding))
    return read(streams.open_stream(folder / "table.csv", None))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n") + "\r\n" * 2000, "utf-8-sig"),
        ("Draws of wave 2\n\n" + CLEAN + "Source: the agency\n", "cp1252"),
        (CLEAN.replace("\n", ",,\n"), "utf-8"),
        ("".join(f",{line}\n" for line in CLEAN.splitlines()), "utf-8"),
        (CLEAN + "a,b,c,id\n", "utf-8"),
        (CLEAN.replace("-", "\u2212"), "utf-8"),
        (GERMAN, "utf-8"),
        (FRAME.to_csv(index=False, sep="\t", quoting=1), "utf-8"),
    ],
    ids=["clean", "windows", "titles", "empty columns", "margin", "header again", "minus", "commas", "quoted"],
)
def test_pieces_hold_the_exact_cells(tmp_path, text, encoding):
    ids, numbers, pieces = of_file(tmp_path, text, encoding)
    assert ids == FRAME.id.tolist() and np.array_equal(numbers, NUMBERS) and pieces > 5


def test_decimal_commas_leave_text_as_it_is(tmp_path):
    ids, numbers, _ = of_file(tmp_path, GERMAN.replace("no.", "no"))
    assert ids[-1] == "Zoë, no 42" and np.array_equal(numbers, NUMBERS)


def test_utf_16_is_read_whole(tmp_path):
    assert np.array_equal(of_file(tmp_path, CLEAN, "utf-16")[1], NUMBERS)


@pytest.mark.parametrize(("cell", "message"), [("nan", "not a finite"), ("", "missing"), ("1,2", "5 cells")])
def test_a_fault_in_a_late_piece_is_refused_with_its_line(tmp_path, cell, message):
    with refused("line 252", message):
        of_file(tmp_path, CLEAN.replace(repr(NUMBERS[250, 1].item()), cell))


def test_a_frame_is_read_in_pieces_too():
    ids, numbers, pieces = read(streams.FrameStream(FRAME.set_index("id"), "the frame"))
    assert ids == FRAME.id.tolist() and np.array_equal(numbers, NUMBERS) and pieces == 5
    with refused("from its row 211 on, row 41, column 'b'", "missing"):
        read(streams.FrameStream(FRAME.replace(NUMBERS[250, 1], np.nan), "the frame"))
