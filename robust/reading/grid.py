"""Finds the header and the rows among a sheet's titles, margins and remarks."""

from statistics import median_low
from typing import NamedTuple

from robust.errors import InputError
from robust.reading.cells import Line, Sheet
from robust.reading.names import quoted
from robust.reading.numbers import readings

_SAMPLED_ROWS = 200


class Grid(NamedTuple):
    """What a `Table` is made of."""

    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    notes: list[str]
    titles: list[str]


def find_grid(sheet: Sheet, source: str) -> Grid:
    lines, delimiter, notes = sheet.lines, sheet.delimiter, list(sheet.notes)
    if not lines:
        raise InputError(f"{source}: the file is empty. It needs a header and at least one row.")
    margin = min(next(place for place, cell in enumerate(line.cells) if cell) for line in lines)
    if margin:
        lines = [Line(number, cells[margin:]) for number, cells in lines]
    first = _header_place(lines)
    header = lines[first].cells
    body = [line for line in lines[first + 1 :] if line.cells != header]
    while body and _is_remark(body[-1], header):
        notes.append(f"{source}, line {body.pop().number}: skipped a remark below the table.")
    if not body:
        raise InputError(f"{source}: there are no rows below the header in line {lines[first].number}. Add them.")
    if all(_span(line.cells) == len(header) + 1 and line.cells[0] == str(row) for row, line in enumerate(body, 1)):
        header = ["", *header]  # R's write.table gives its row numbers no header cell
    if not any(name.startswith("# ") for name in header[1:]):
        header = [header[0].removeprefix("# "), *header[1:]]  # NumPy writes its header as a comment
    width = max(_span(header), *(_span(line.cells) for line in body))
    if width > len(header) and delimiter:
        number, cells = next(line for line in body if _span(line.cells) > len(header))
        raise InputError(
            f"{source}, line {number}: there are {_span(cells)} cells, but the header in line {lines[first].number} "
            f"has {len(header)}. Remove the extra ones, or put quotation marks round cells that hold {delimiter!r}."
        )
    if delimiter:
        _refuse_lost_cell(body, header, source)
    rows = [_fitted(line.cells, width) for line in body]
    titles = [" ".join(line.cells).strip() for line in lines[:first]]
    return Grid(_fitted(header, width), rows, [line.number for line in body], delimiter, notes, titles)


def _span(cells: list[str]) -> int:
    """The number of cells up to the last that holds anything."""
    span = len(cells)
    while span and not cells[span - 1]:
        span -= 1
    return span


def _fitted(cells: list[str], width: int) -> list[str]:
    return cells if len(cells) == width else cells[:width] + [""] * (width - len(cells))


def _header_place(lines: list[Line]) -> int:
    """The first line that is no title. It is as wide as the rows, or nearly so and directly above numbers."""
    spans = [_span(line.cells) for line in lines[:_SAMPLED_ROWS]]
    usual = median_low([span for span in spans if span > 1] or [1])
    for place, span in enumerate(spans[:-1]):
        cells = lines[place].cells
        if 2 * span <= usual or sum(map(bool, cells)) < min(usual - 1, 2):
            continue
        is_comment = cells[0].startswith("#")
        if any(map(readings, lines[place + 1].cells)):
            if span == usual or not is_comment:
                return place
        elif span >= max(usual, spans[place + 1]) and not is_comment:
            return place
    return len(spans) - 1 if spans[-1] == usual > 1 and spans[0] < usual else 0


def _refuse_lost_cell(body: list[Line], header: list[str], source: str) -> None:
    """Some writers drop empty cells at the end of a line. But a lone short line among numbers may have slipped."""
    width = _span(header)
    unfilled = [line for line in body if _span(line.cells) < width]
    if len(body) > 1 and len(unfilled) == 1 and len((short := unfilled[0]).cells) < width and readings(short.cells[-1]):
        raise InputError(
            f"{source}, line {short.number}: a cell is missing, as there are {len(short.cells)} under a header of "
            f"{width}, which ends with {quoted(header[width - 1])}. Add it, even if it is empty."
        )


def _is_remark(line: Line, header: list[str]) -> bool:
    """A sentence such as 'Source: wave 2' on a line of its own."""
    first = line.cells[0]
    return _span(header) > 2 and _span(line.cells) == 1 and (first[0] == "#" or ": " in first or first.count(" ") > 1)
