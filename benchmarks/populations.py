"""Simulated populations whose true shares are known, and surveys of them. None of the product's code is used."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
import pandas as pd

from nominal.arrays import Floats, Ints

LEVELS = {
    "Brand": ["Alto", "Brio", "Coda", "Dolce"],
    "Colour": ["Black", "Blue", "Red"],
    "Size": ["Large", "Medium", "Small"],
    "Case": ["Hard", "Soft"],
    "Price": ["Budget", "Mid", "Premium", "Top"],
}
PRICES = np.array([40.0, 55.0, 70.0, 85.0])
COLUMNS = [(name, level) for name, levels in LEVELS.items() for level in levels]
DESIGNS = list(product(*LEVELS.values()))
HAS_LEVEL = np.array([[level in design for _, level in COLUMNS] for design in DESIGNS], dtype=float)
ALTERNATIVES = 3

_PEOPLE = 5_000
_RIVALS = 3
_DESIGNS_A_RIVAL_TRIED = 10


@dataclass(frozen=True, eq=False)
class Population:
    """`tastes` has a row for each kind of person, and a column for each level and then for none."""

    tastes: Floats
    sizes: Floats
    rivals: Ints
    margins: Floats

    @classmethod
    def random(cls, random: np.random.Generator, smooth: bool) -> Self:
        """Two to four segments. If `smooth`, people scatter around their segment's tastes, with correlations."""
        segments, width = random.integers(2, 5), len(COLUMNS) + 1
        sizes = random.dirichlet(np.full(segments, 5.0))
        tastes = random.normal(0, 0.5, width) + random.normal(0, random.uniform(0.5, 0.9), (segments, width))
        dislike_of_price = random.lognormal(np.log(0.04), 0.4, segments)
        tastes[:, -1 - len(PRICES) : -1] = -np.outer(dislike_of_price, PRICES - PRICES.mean())
        tastes[:, -1] += 0.5
        tried = random.integers(len(DESIGNS), size=(_RIVALS, _DESIGNS_A_RIVAL_TRIED))
        rivals = [own[np.argmax(HAS_LEVEL[own] @ tastes[place % segments, :-1])] for place, own in enumerate(tried)]
        margins = np.append(-random.uniform(0, 5, len(COLUMNS) - len(PRICES)), PRICES)
        if smooth:
            scatter = np.vstack([np.diag(random.uniform(0.3, 1.0, width)), random.normal(0, 0.3, (2, width))])
            tastes = tastes[random.choice(segments, _PEOPLE, p=sizes)]
            tastes += random.standard_normal((_PEOPLE, len(scatter))) @ scatter
            sizes = np.full(_PEOPLE, 1 / _PEOPLE)
        return cls(tastes, sizes, np.array(rivals), margins)

    def shares(self) -> Floats:
        """What each design would really win against the rivals and none."""
        odds = np.exp(self.tastes[:, :-1] @ HAS_LEVEL.T)
        others = odds[:, self.rivals].sum(axis=1) + np.exp(self.tastes[:, -1])
        return self.sizes @ (odds / (odds + others[:, None]))

    def survey(self, random: np.random.Generator, respondents: int, tasks: int) -> pd.DataFrame:
        """A long table of choices among random designs and none, by a random sample of people."""
        tastes = self.tastes[random.choice(len(self.sizes), respondents, p=self.sizes)]
        shown = random.integers(len(DESIGNS), size=(respondents, tasks, ALTERNATIVES + 1))
        shown[..., -1] = len(DESIGNS)
        utilities = np.column_stack([tastes[:, :-1] @ HAS_LEVEL.T, tastes[:, -1]])
        felt = utilities[np.arange(respondents)[:, None, None], shown] + random.gumbel(size=shown.shape)
        table = pd.DataFrame(np.array([*DESIGNS, [""] * len(LEVELS)])[shown.ravel()], columns=list(LEVELS))
        table[["respondent", "task", "alternative"]] = np.indices(shown.shape).reshape(3, -1).T + 1
        return table.assign(chosen=(felt == felt.max(axis=2, keepdims=True)).ravel().astype(int))
