"""The best candidates for the places that are left, and those that can still be part of a better line."""

import numpy as np

from master.lines.kernels.catalogue import PRODUCT_BITS, ROLE_SHIFT
from nominal.arrays import Ints, Singles
from nominal.compiled import lanes_kernel, routine

NOTHING = -1


@routine
def pick(codes: Ints, scores: Singles, edges: Ints, taken: int, picks: Ints, best: Singles) -> float:
    """Fill the places `edges[r]` to `edges[r + 1]` with role r's highest scores, and return the sum of them all.

    The product `taken` is passed over. The sum is -inf if a place stays empty.
    """
    for place in range(len(best)):
        picks[place], best[place] = NOTHING, -np.inf
    for number in range(len(codes)):
        role = codes[number] >> ROLE_SHIFT
        first, place = edges[role], edges[role + 1] - 1
        if place >= first and scores[number] > best[place] and codes[number] & PRODUCT_BITS != taken:
            while place > first and scores[number] > best[place - 1]:
                picks[place], best[place] = picks[place - 1], best[place - 1]
                place -= 1
            picks[place], best[place] = number, scores[number]
    highest = 0.0
    for place in range(len(best)):
        highest += best[place]
    return highest


@lanes_kernel
def shortlist(codes: Ints, scores: Singles, edges: Ints, taken: int, needed: float) -> tuple[float, Ints, Ints]:
    """The highest sum of scores, the numbers of the candidates that give it, and of all in some sum above `needed`."""
    picks, best = np.empty(edges[-1], np.int64), np.empty(edges[-1], np.float32)
    highest = pick(codes, scores, edges, taken, picks, best)
    kept, count = np.empty(len(codes) if highest > needed else 0, np.int64), 0
    for number in range(len(kept)):
        role = codes[number] >> ROLE_SHIFT
        if edges[role + 1] > edges[role] and codes[number] & PRODUCT_BITS != taken:
            kept[count] = number
            count += highest - best[edges[role + 1] - 1] + scores[number] > needed
    return highest, picks, kept[:count]
