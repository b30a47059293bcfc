"""How a design is written in binary variables."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from nominal.arrays import Design
from nominal.conic.program import Bits
from nominal.space import DesignSpace


class Coding:
    """As in the paper, an attribute's first level has no variable: it is in use when none of the others is."""

    def __init__(self, space: DesignSpace) -> None:
        self.space = space
        self.attribute_of = np.repeat(np.arange(space.attributes), space.level_counts)
        self.coded_levels = np.setdiff1d(np.arange(space.levels), space.starts)
        self.width = max(len(self.coded_levels), 1)  # a space of one design gets an idle variable

    @cached_property
    def expansion(self) -> csr_array:
        """Takes (1, a product's binary variables) to the 0/1 vector of its levels."""
        matrix, rows = np.zeros((1 + self.width, self.space.levels)), 1 + np.arange(len(self.coded_levels))
        matrix[0, self.space.starts[:-1]] = 1
        matrix[rows, self.coded_levels] = 1
        matrix[rows, self.space.starts[self.attribute_of[self.coded_levels]]] = -1
        return csr_array(matrix)

    def bits(self, design: Design) -> Bits:
        products = self.space.columns(design)
        bits = np.zeros((len(products), self.width), dtype=int)
        bits[:, : len(self.coded_levels)] = [np.isin(self.coded_levels, columns) for columns in products]
        return tuple(bits.ravel().tolist())

    def design(self, bits: Bits) -> Design:
        levels = np.insert(np.reshape(bits, (-1, self.width)), 0, 1, axis=1) @ self.expansion
        return tuple(int(part.argmax()) for product in levels for part in np.split(product, self.space.starts[1:-1]))
