"""Formulation P-RPT: the cone of P, multiplied by each level's variable."""

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from nominal.conic.coding import Coding
from nominal.conic.formulations.design import DesignModel
from nominal.conic.formulations.perspective import Purchases, perspective_program
from nominal.conic.model import Expression, cp, repeated
from nominal.conic.program import Program
from nominal.problem import Problem


def perspective_rpt(problem: Problem, weight_shift: float = 0.0, scaled: bool = False) -> Program:
    """With a column for every level, the paper's rows for a_i and for 1 - a_i are one family."""
    model, types, levels = DesignModel(problem), problem.market.types, problem.space.levels
    purchases = Purchases(model, scaled)
    pairing = _pairing(model.coding)

    def times_level_pairs(name: str, coded: Expression) -> Expression:
        pairs = pairing.shape[0] - coded.shape[1]
        return (cp.hstack([coded, model.variable(name, (coded.shape[0], pairs))]) if pairs else coded) @ pairing

    b = times_level_pairs("b", cp.hstack([np.ones((1, 1)), model.binaries]))  # b[i, j] = a[i] a[j]
    z = times_level_pairs("z", purchases.coded)  # z[k, i, j] = x[k] a[i] a[j]
    apart = np.flatnonzero(model.coding.attribute_of[:, None] < model.coding.attribute_of)
    if len(apart):
        model.require(z[:, apart] >= 0, z[:, apart] <= repeated(b[0, apart], types))

    sum_over_j = kron(eye_array(levels), np.ones((levels, 1)), format="csr")
    gains = cp.multiply(np.tile(purchases.partworths, levels), z) @ sum_over_j
    phi = model.define("phi", cp.multiply(purchases.intercepts[:, None], purchases.y) + gains)
    model.exponential(purchases.y0, purchases.y, -phi)
    return perspective_program(model, purchases, weight_shift)


def _pairing(coding: Coding) -> csr_array:
    """Takes (1, the binaries, their products across attributes) to the product of every two levels."""
    size = 1 + coding.width
    attributes = coding.attribute_of[coding.coded_levels]
    first, second = 1 + np.array(np.nonzero(attributes[:, None] < attributes))
    singles, pairs = np.arange(size), size + np.arange(len(first))
    terms = np.full((size, size), -1)  # two levels of one attribute exclude each other, and have no term
    terms[0], terms[:, 0], terms[singles, singles] = singles, singles, singles
    terms[first, second] = terms[second, first] = pairs
    places = np.flatnonzero(terms >= 0)
    square = csr_array((np.ones(len(places)), (terms.ravel()[places], places)), shape=(size + len(pairs), size**2))
    return csr_array(square @ kron(coding.expansion, coding.expansion))
