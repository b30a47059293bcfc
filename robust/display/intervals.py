"""A picture of figures and their intervals on one scale, in characters or in HTML that needs no style sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from robust.display import wording
from robust.display.tables import Table, escaped

_COLUMNS = 41


class Span(NamedTuple):
    label: str
    value: float
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Intervals:
    """The unit is one of `wording.in_unit`. Each of the `notes` is a paragraph, and empty ones are left out."""

    title: str
    spans: Sequence[Span]
    unit: str
    notes: Sequence[str] = ()

    def text(self) -> str:
        rows = [[span.label, self._figures(span), self._characters(span)] for span in self.spans]
        left, right = self._end_labels()
        scale = ["", "", left + right.rjust(_COLUMNS - len(left))]
        return "\n".join(table.text() for table in (Table(self.title, rows=[*rows, scale]), *self._notes()))

    def html(self) -> str:
        rows = [
            _html_row(f"{escaped(span.label)}: <strong>{self._figures(span)}</strong>", self._marks(span))
            for span in self.spans
        ]
        left, right = self._end_labels()
        rows.append(_html_row("", f'<small style="opacity:.8">{left}<span style="float:right">{right}</span></small>'))
        picture = f'<div class="intervals" style="max-width:860px;margin:12px 0">{"".join(rows)}</div>'
        return Table(self.title).html() + picture + "".join(table.html() for table in self._notes())

    def _notes(self) -> list[Table]:
        return [Table(note=note) for note in self.notes if note]

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """Round numbers that enclose every figure."""
        numbers = [number for span in self.spans for number in (span.value, *(span.interval or ()))]
        lowest, highest = min(numbers), max(numbers)
        width = max(highest - lowest, 1e-3 * abs(highest)) or 0.1
        step = 10 ** math.floor(math.log10(width / 2))
        left, right = step * (math.ceil(lowest / step) - 1), step * (math.floor(highest / step) + 1)
        return (max(left, 0.0), min(right, 1.0)) if self.unit == "share" else (left, right)

    def _end_labels(self) -> list[str]:
        return [wording.tick(end, self.unit) for end in self._ends]

    def _place(self, number: float) -> float:
        left, right = self._ends
        return min(max((number - left) / (right - left), 0.0), 1.0)

    def _figures(self, span: Span) -> str:
        value = wording.roughly(span.value, self.unit)
        return f"{value} ({wording.interval(*span.interval, self.unit)})" if span.interval else value

    def _characters(self, span: Span) -> str:
        def column(number: float) -> int:
            return round(self._place(number) * (_COLUMNS - 1))

        line = ["."] * _COLUMNS
        if span.interval:
            low, high = map(column, span.interval)
            line[low : high + 1] = "=" * (high + 1 - low)
            line[low], line[high] = "[", "]"
        line[column(span.value)] = "o"
        return "".join(line)

    def _marks(self, span: Span) -> str:
        def mark(left: float, width: str, height: int, colour: str, shift: int = 0) -> str:
            return (
                f'<span style="position:absolute;left:{left:.1%};width:{width};top:{(22 - height) // 2}px;'
                f'height:{height}px;margin-left:{shift}px;border-radius:7px;background:{colour}"></span>'
            )

        marks = [mark(0.0, "100%", 2, "#dfe3e8")]
        if span.interval:
            low, high = map(self._place, span.interval)
            marks.append(mark(low, f"{high - low:.1%}", 14, "#9ccdd0"))
        marks.append(mark(self._place(span.value), "14px", 14, "#0b6e75" if span.interval else "#8a94a0", -7))
        return f'<div aria-hidden="true" style="position:relative;height:22px">{"".join(marks)}</div>'


def _html_row(words: str, drawing: str) -> str:
    return (
        f'<div style="display:flex;flex-wrap:wrap;gap:0 16px"><div style="flex:0 1 21em">{words}</div>'
        f'<div style="flex:1 1 240px">{drawing}</div></div>'
    )
