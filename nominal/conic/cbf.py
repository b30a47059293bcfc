"""A program in the Conic Benchmark Format, version 3."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import vstack

from nominal.conic.program import Program


def cbf_lines(program: Program) -> Iterator[str]:
    blocks = (program.zero, program.nonnegative, program.exponential, program.rotated)
    matrix = vstack([rows.matrix for rows in blocks]).tocoo()
    matrix.eliminate_zeros()
    constants, objective = np.concatenate([rows.constants for rows in blocks]), program.sign * program.objective
    cones = [f"{kind} {rows.size}" for kind, rows in (("L=", program.zero), ("L+", program.nonnegative)) if rows.size]
    cones += ["EXP 3"] * (program.exponential.size // 3) + ["QR 3"] * (program.rotated.size // 3)

    yield from ("VER", "3", "", "OBJSENSE", "MAX" if program.sign > 0 else "MIN", "")
    yield from ("VAR", f"{program.variables} 1", f"F {program.variables}", "")
    yield from _section("INT", program.binaries.tolist())
    yield from ("CON", f"{len(constants)} {len(cones)}", *cones, "")
    yield from _section("OBJACOORD", np.flatnonzero(objective).tolist(), objective[objective != 0].tolist())
    if program.offset:
        yield from ("OBJBCOORD", repr(program.sign * program.offset), "")
    yield from _section("ACOORD", matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist())
    yield from _section("BCOORD", np.flatnonzero(constants).tolist(), constants[constants != 0].tolist())


def _section(keyword: str, *columns: list[int] | list[float]) -> Iterable[str]:
    if columns[0]:
        yield from (keyword, str(len(columns[0])))
        yield from (" ".join(map(repr, entry)) for entry in zip(*columns, strict=True))
        yield ""
