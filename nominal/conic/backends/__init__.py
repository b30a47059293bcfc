"""The solvers, each imported only when it is asked for."""

from importlib import import_module

from nominal.conic.backends.contract import Solver


def load_backend(name: str) -> type[Solver]:
    """The solver of `highs` or `mosek`. Raises UnsupportedError if it cannot run here."""
    solver: type[Solver] = import_module(f"{__name__}.{name}").SOLVER
    solver.check_available()
    return solver
