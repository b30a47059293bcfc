"""What `fit` returns."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nominal.arrays import Floats
from robust.display.tables import notebook_html, plain_text
from robust.estimation.choices.log import Log
from robust.estimation.estimates import Estimates
from robust.estimation.folder import write_folder
from robust.estimation.holdout import holdout_check
from robust.estimation.summary import check_tables, summary_tables
from robust.estimation.survey import Survey
from robust.records.draws import Draws

FORMAT_VERSION = 1

_DECIMALS = 8


class ChoiceCheck:
    """How a file of choices was understood, with nothing estimated. `columns` says what each of its columns is."""

    def __init__(self, survey: Survey, log: Log) -> None:
        self.layout, self.columns, self.notes = log.layout, dict(log.meanings), list(survey.notes)
        self._survey = survey

    def to_dict(self) -> dict[str, Any]:
        survey = self._survey
        return {
            "layout": self.layout,
            "respondents": len(survey.respondents),
            "tasks": survey.tasks - survey.dual_responses,
            "dual_responses": survey.dual_responses,
            "holdout_answers": len(survey.holdouts),
            "weighted": survey.stated_weights is not None,
            "attributes": {attribute.name: list(attribute.levels) for attribute in survey.attributes},
            "numeric": [attribute.name for attribute in survey.attributes if attribute.values],
            "only_if": {attribute.name: attribute.only_if for attribute in survey.attributes if attribute.only_if},
            "interactions": [[each.first.name, each.second.name] for each in survey.interactions],
            "not_together": list(survey.exclusions),
            "none_option": survey.has_none,
            "columns": dict(self.columns),
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        return plain_text(check_tables(self.to_dict()))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return notebook_html(check_tables(self.to_dict()))


class Fit:
    """Estimated partworths. `print` gives a summary, and `to_dict` what fit.json holds."""

    def __init__(
        self,
        model: str,
        seed: int,
        seconds: float,
        survey: Survey,
        log: Log,
        estimates: Estimates,
        competitors: Sequence[Any],
    ) -> None:
        self.model = model
        self.notes = [*survey.notes, *estimates.notes]
        self.log_likelihood: float = estimates.figures["log_likelihood"]
        self.aic: float | None = estimates.figures.get("aic")
        self.bic: float | None = estimates.figures.get("bic")
        self.caic: float | None = estimates.figures.get("caic")
        self.draws: Draws | None = estimates.draws
        self.holdout = holdout_check(survey, estimates, has_classes=model == "lc")
        self._check = ChoiceCheck(survey, log)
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
        task_weights = np.repeat(survey.weights, np.diff(survey.respondent_starts))
        return {
            "format_version": FORMAT_VERSION,
            "model": self.model,
            **self._check.to_dict(),
            "null_log_likelihood": -float(task_weights @ np.log1p(np.diff(survey.task_starts))),
            **self._estimates.figures,
            "kept_draws": 0 if self.draws is None else len(self.draws),
            "holdout": self.holdout,
            **self._run,
            "not_identified": {
                name: own for name, own in zip(self._estimates.types, self._flags(), strict=True) if own
            },
            "notes": list(self.notes),
        }

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write partworths.csv, deviations.csv, draws.npz, fit.json and study.yaml. An edited study is kept."""
        tables = self._table(self._estimates.partworths), self._deviation_table()
        self.notes += write_folder(Path(folder), tables, self.draws, self.to_dict(), self._competitors)

    def __str__(self) -> str:
        return plain_text(summary_tables(self.to_dict(), self._survey.columns, self._estimates))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return notebook_html(summary_tables(self.to_dict(), self._survey.columns, self._estimates))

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
