"""Proven best product designs under a mixture of logits. This package and its command line are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from robust.api.evaluate import evaluate as evaluate
    from robust.api.export import export as export
    from robust.api.export import relaxation_bound as relaxation_bound
    from robust.api.fit import fit as fit
    from robust.api.frontier import frontier as frontier
    from robust.api.polyhedral import solve_polyhedral as solve_polyhedral
    from robust.api.report import report as report
    from robust.api.simulator import simulator as simulator
    from robust.api.solve import solve as solve
    from robust.api.sweep import sweep as sweep
    from robust.errors import InputError as InputError
    from robust.records.result import Result as Result
    from robust.studies.model import Study as Study

    __version__: str

# Imported on first use, so that a single solve pays for neither Ray, MLflow nor the conic solvers.
_HOMES = {
    "InputError": "robust.errors",
    "Result": "robust.records.result",
    "Study": "robust.studies.model",
    "evaluate": "robust.api.evaluate",
    "export": "robust.api.export",
    "fit": "robust.api.fit",
    "frontier": "robust.api.frontier",
    "simulator": "robust.api.simulator",
    "relaxation_bound": "robust.api.export",
    "report": "robust.api.report",
    "solve": "robust.api.solve",
    "solve_polyhedral": "robust.api.polyhedral",
    "sweep": "robust.api.sweep",
}


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]


if not TYPE_CHECKING:  # a type checker would take any misspelt name for valid
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("robust.environment").installed_version()
        if name not in _HOMES:
            raise AttributeError(f"module 'robust' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
