"""Small tables that print as plain text or as HTML. Cells are always text, never markup."""

import html
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from rich.cells import cell_len

WIDTH = 100


class Markup(Protocol):
    def html(self) -> str: ...


class Block(Markup, Protocol):
    """A table, or anything else that shows as text too."""

    def text(self) -> str: ...


@dataclass(frozen=True)
class Table:
    """The columns in `numeric` are set flush right. In HTML, `shades` tints a (row, column) by 0 to 1."""

    title: str = ""
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    note: str = ""
    numeric: Sequence[int] = ()
    shades: Mapping[tuple[int, int], float] = field(default_factory=dict)

    def text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in ([self.header] if self.header else []) + list(self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        if self.header:
            rows.insert(1, ["-" * width for width in widths])
        lines = [
            "  ".join(_padded(cell, widths[place], place in self.numeric) for place, cell in enumerate(row))
            for row in rows
        ]
        body = [f"  {line}".rstrip() for line in lines + _wrapped(self.note)]
        return "\n".join(_wrapped(self.title) + body)

    def html(self) -> str:
        parts = [f'<p class="title"><strong>{escaped(self.title)}</strong></p>'] if self.title else []
        if self.rows:
            head = f"<thead>{self._html_row('th', -1, self.header)}</thead>" if self.header else ""
            body = "\n".join(self._html_row("td", number, row) for number, row in enumerate(self.rows))
            parts.append(f"<table>{head}<tbody>{body}</tbody></table>")
        if self.note:
            parts.append(f'<p class="note">{escaped(self.note)}</p>')
        return "\n".join(parts)

    def _html_row(self, tag: str, number: int, cells: Sequence[str]) -> str:
        tagged = []
        for place, cell in enumerate(cells):
            style = f"text-align:{'right' if place in self.numeric else 'left'}"
            if (number, place) in self.shades:
                style += f";background:rgba(11,110,117,{0.04 + 0.3 * self.shades[number, place]:.2f})"
            tagged.append(f'<{tag} style="{style}">{escaped(cell)}</{tag}>')
        return f"<tr>{''.join(tagged)}</tr>"


def plain_text(tables: Iterable[Block]) -> str:
    return "\n\n".join(table.text() for table in tables)


def notebook_html(tables: Iterable[Markup]) -> str:
    # The classes keep a notebook's MathJax from reading a level such as $5-$10 as a formula.
    return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(table.html() for table in tables) + "\n</div>"


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a name cannot break a line or drive the terminal."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)


def escaped(text: str) -> str:
    return html.escape(printable(text))


def _padded(cell: str, width: int, flush_right: bool) -> str:
    padding = " " * (width - cell_len(cell))
    return padding + cell if flush_right else cell + padding


def _wrapped(text: str) -> list[str]:
    """Breaks at spaces, but not after a colon, so that an attribute stays beside its level."""
    lines: list[str] = []
    for word in re.split(r"(?<!:) ", printable(text)) if text else []:
        if lines and cell_len(f"{lines[-1]} {word}") <= WIDTH - 2:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
