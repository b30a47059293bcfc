"""What `fit` returns."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nominal.arrays import Floats
from robust.display.tables import notebook_html, plain_text
from robust.estimation.estimates import Estimates
from robust.estimation.folder import write_folder
from robust.estimation.summary import summary_tables
from robust.estimation.survey import Survey

FORMAT_VERSION = 1

_DECIMALS = 8


class Fit:
    """Estimated partworths. `print` gives a summary, and `to_dict` what fit.json holds."""

    def __init__(
        self, model: str, seed: int, seconds: float, survey: Survey, estimates: Estimates, competitors: Sequence[Any]
    ) -> None:
        self.model = model
        self.notes = [*survey.notes, *estimates.notes]
        self.log_likelihood: float = estimates.figures["log_likelihood"]
        self.aic: float | None = estimates.figures.get("aic")
        self.bic: float | None = estimates.figures.get("bic")
        self.caic: float | None = estimates.figures.get("caic")
        self._run = {"seed": seed, "seconds": seconds}
        self._survey, self._estimates, self._competitors = survey, estimates, competitors

    @property
    def partworths(self) -> Any:
        """partworths.csv as a DataFrame, which a study takes in place of the file."""
        return _frame(self._table(self._estimates.partworths))

    @property
    def deviations(self) -> Any:
        """deviations.csv as a DataFrame."""
        return _frame(self._deviation_table())

    def to_dict(self) -> dict[str, Any]:
        survey = self._survey
        return {
            "format_version": FORMAT_VERSION,
            "model": self.model,
            "respondents": len(survey.respondents),
            "tasks": survey.tasks,
            "null_log_likelihood": -float(np.log1p(np.diff(survey.task_starts)).sum()),
            **self._estimates.figures,
            **self._run,
            "attributes": {attribute.name: list(attribute.levels) for attribute in survey.attributes},
            "numeric": [attribute.name for attribute in survey.attributes if attribute.values],
            "none_option": survey.has_none,
            "not_identified": {
                name: own for name, own in zip(self._estimates.types, self._flags(), strict=True) if own
            },
            "notes": list(self.notes),
        }

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write partworths.csv, deviations.csv, fit.json and study.yaml. A study that was edited is left as it is."""
        partworths = self._table(self._estimates.partworths)
        self.notes += write_folder(Path(folder), partworths, self._deviation_table(), self.to_dict(), self._competitors)

    def __str__(self) -> str:
        return plain_text(summary_tables(self.to_dict(), self._estimates))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return notebook_html(summary_tables(self.to_dict(), self._estimates))

    def _table(self, values: Floats) -> dict[str, list[Any]]:
        weights = self._estimates.weights
        return {
            "id": list(self._estimates.types),
            **({} if weights is None else {"weight": weights.tolist()}),
            **dict(zip(self._survey.columns, (values.round(_DECIMALS) + 0.0).T.tolist(), strict=True)),
        }

    def _deviation_table(self) -> dict[str, list[Any]]:
        table = self._table(self._estimates.deviations)
        if self._estimates.not_identified.any():
            table["not_identified"] = [" | ".join(own) for own in self._flags()]
        return table

    def _flags(self) -> list[list[str]]:
        columns = np.array(self._survey.columns)
        return [columns[row].tolist() for row in self._estimates.not_identified]


def _frame(table: dict[str, list[Any]]) -> Any:
    import pandas

    return pandas.DataFrame(table)
