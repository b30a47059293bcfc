"""Proven best product designs under a mixture of logits. This package and its command line are the public interface."""

from importlib import import_module
from typing import Any

# Imported on first use, so that a single solve pays for neither Ray, MLflow nor the conic solvers.
_HOMES = {
    "InputError": "robust.errors",
    "Result": "robust.result",
    "Study": "robust.studies.model",
    "evaluate": "robust.evaluation",
    "export": "robust.formulations",
    "fit": "robust.estimation.api",
    "relaxation_bound": "robust.formulations",
    "report": "robust.reports.api",
    "solve": "robust.api",
    "solve_polyhedral": "robust.polyhedral",
    "sweep": "robust.sweeps.api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'robust' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
