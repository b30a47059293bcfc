"""Small simulated studies with the features of commercial ones, and their right answers by plain enumeration.

The answers follow the study's own words, and share no code with the product.
"""

import itertools
import math

import numpy as np
import pandas as pd
from scipy.optimize import fsolve

from robust.records.draws import Draws

LEVELS = {"Brand": ["Alto", "Brio", "Cora"], "Size": ["S", "L"], "Timer": ["No", "Yes"], "Lid": ["Flat", "Dome"]}
PRICES = {None: ["10", "20", "35"], "conditional": ["-20%", "0%", "+25%"], "summed": ["60", "90", "150"]}
FEATURES = ("interaction", "bend", "only_if", "conditional", "summed", "calibrated")
"""A `bend` is an interaction with the price."""
TYPES, DRAWS = 3, 7


class Commercial:
    """`study` is what a user would write. A product is a dict, with None where an attribute does not apply."""

    def __init__(self, seed, features=(), kind=None, *, profit=False, rules=False, existing=False, products=1, top=1):
        self.rng = rng = np.random.default_rng(seed)
        self.features, self.kind, self.profit, self.products, self.top = features, kind, profit, products, top
        self.pricing = next((name for name in PRICES if name in features), None)
        self.levels = LEVELS | {"Price": PRICES[self.pricing]}
        if products > 1:
            del self.levels["Lid"]
        self.pairs = [("Brand", "Timer")] * ("interaction" in features) + [("Size", "Price")] * ("bend" in features)
        self.columns = [f"{name}: {level}" for name, levels in self.levels.items() for level in levels]
        for first, second in self.pairs:
            cells = itertools.product(self.levels[first], self.levels[second])
            self.columns += [f"{first}: {one} x {second}: {other}" for one, other in cells]
        self.table = pd.DataFrame(rng.normal(0, 1, (TYPES, len(self.columns) + 1)), columns=[*self.columns, "none"])
        self.deviations = pd.DataFrame(rng.uniform(0, 1, (TYPES, len(self.columns))), columns=self.columns)
        self.draws = self.table.to_numpy() + rng.normal(0, 0.7, (DRAWS, *self.table.shape))
        self.weights = rng.dirichlet(np.full(TYPES, 3))
        self.adds = {"Brand": {"Alto": rng.uniform(0, 60), "Brio": 15}, "Size": {"L": 40}, "Timer": {"Yes": 25}}
        self.costs = {"Size": {"L": -rng.uniform(0, 30)}, "Timer": {"Yes": -rng.uniform(0, 20)}}
        self.base_margin = -rng.uniform(20, 70) if self.pricing else rng.uniform(0, 40)
        self.has_rules, self.floor = rules, rng.uniform(0, 0.3) * rules
        self.budget = {"product": rng.choice([1, 1.5, 2]), "joint": rng.choice([1, 3])}.get(kind, 0)
        self.tail = rng.choice([0.1, 0.3, 4 / 7, 1.0])
        self.rivals, self.existing = [self._any_offer() for _ in range(2)], [self._any_offer()] * existing
        self.constants = self._calibrate() if "calibrated" in features else [0.0, 0.0]

    @property
    def study(self):
        def stated(product):
            return {"levels": {name: level or "N/A" for name, level in product.items()}}

        ids = [f"r{k}" for k in range(TYPES)]
        shares = [{"share": 0.3}, {"share": 0.2}] if "calibrated" in self.features else [{}, {}]
        market = {
            "partworths": self.table.assign(id=ids, weight=self.weights),
            "competitors": [stated(rival) | share for rival, share in zip(self.rivals, shares, strict=True)],
            "existing": list(map(stated, self.existing)),
        }
        if "only_if" in self.features:
            market["attributes"] = [{"name": "Timer", "only_if": {"Brand": ["Alto", "Cora"], "Size": "L"}}]
        if self.pricing:
            market["price"] = {"attribute": "Price", "base": 50, "adds": self.adds}
        study = {"market": market, "products": self.products, "solver": {"top": self.top, "gap": 1e-9}}
        study["objective"] = {"min_share": self.floor}
        if self.profit:
            study["objective"] |= {"kind": "profit", "base_margin": self.base_margin, "margins": self.costs}
        if self.has_rules:
            study["rules"] = [{"not_together": {"Brand": "Cora", "Timer": "Yes"}}]
            study["rules"] += [{"allow": {"Brand": ["Brio", "Cora"]}, "products": [self.products]}]
        if self.kind == "draws":
            market["draws"] = Draws(tuple(self.table), tuple(ids), self.draws)
            study["uncertainty"] = {"set": "draws", "tail": self.tail}
        elif self.kind:
            study["uncertainty"] = {"set": self.kind, "budget": self.budget, "deviations": self.deviations}
        return study

    def _any_offer(self):
        product = self._applied({name: str(self.rng.choice(levels)) for name, levels in self.levels.items()})
        return product | {"Price": str(self.rng.integers(60, 151))} if self.pricing == "summed" else product

    def _applied(self, product):
        if "only_if" in self.features and not (product["Brand"] != "Brio" and product["Size"] == "L"):
            return product | {"Timer": None}
        return product

    def _calibrate(self):
        def excess(constants):
            self.constants = constants
            odds = np.exp([self._utility(rival, self.table) for rival in self.rivals]) * np.exp(constants)[:, None]
            return odds / self._today(self.table)[0] @ self.weights - [0.3, 0.2]

        return fsolve(excess, [0.0, 0.0], xtol=1e-12, factor=1)

    def all_products(self):
        chosen = {name: levels for name, levels in self.levels.items() if name != "Price" or self.pricing != "summed"}
        products = []
        for levels in itertools.product(*chosen.values()):
            product = self._applied(dict(zip(chosen, levels, strict=True)))
            if self.pricing == "summed":
                product["Price"] = 50 + total(self.adds, product)
            if product not in products and (self.pricing != "summed" or 60 <= product["Price"] <= 150):
                products.append(product)
        return products

    def best_values(self):
        scores = []
        for line in itertools.combinations(self.all_products(), self.products):
            breaks = any(product["Brand"] == "Cora" and product["Timer"] == "Yes" for product in line)
            if not (self.has_rules and (breaks or all(product["Brand"] == "Alto" for product in line))):
                scores.append(self.worst(line))
        return sorted((value for value, share in scores if share >= self.floor), reverse=True)[: self.top]

    def terms(self, product):
        """The table's columns that the product uses, with their weights."""
        mixes = {name: {level: 1.0} for name, level in product.items() if level is not None}
        if self.pricing == "summed" or product["Price"] not in self.levels["Price"]:
            knots, price = [float(level.rstrip("%")) for level in self.levels["Price"]], str(product["Price"])
            parts = [np.interp(float(price.rstrip("%")), knots, unit) for unit in np.eye(3)]
            mixes["Price"] = {level: part for level, part in zip(self.levels["Price"], parts, strict=True) if part}
        terms = {f"{name}: {level}": part for name, mix in mixes.items() for level, part in mix.items()}
        for first, second in self.pairs:
            for (one, a), (other, b) in itertools.product(mixes.get(first, {}).items(), mixes.get(second, {}).items()):
                terms[f"{first}: {one} x {second}: {other}"] = a * b
        return terms

    def price(self, product):
        if self.pricing == "conditional":
            return (50 + total(self.adds, product)) * (1 + float(product["Price"].rstrip("%")) / 100)
        return float(product["Price"]) if self.pricing else 0.0

    def margin(self, product):
        return self.price(product) + self.base_margin + total(self.costs, product) if self.profit else 1.0

    def _utility(self, product, table):
        return sum(part * np.asarray(table[column]) for column, part in self.terms(product).items())

    def _today(self, table):
        """Each type's summed odds of all that is on offer, and of the firm's own, plain and weighted by margin."""
        ours = [np.exp(self._utility(product, table)) for product in self.existing]
        rivals = sum(
            np.exp(self._utility(rival, table) + c) for rival, c in zip(self.rivals, self.constants, strict=True)
        )
        earned = sum(odds * self.margin(product) for odds, product in zip(ours, self.existing, strict=True))
        return rivals + np.exp(np.asarray(table["none"])) + sum(ours), sum(ours), earned

    def outcomes(self, line, table=None, falls=0.0):
        """Each type's value and share. `falls` are by product, perhaps by pattern, and by type."""
        table = self.table if table is None else table
        everything, ours, earned = self._today(table)
        falls = np.broadcast_to(falls, len(line)) if np.ndim(falls) == 0 else falls
        odds = [np.exp(self._utility(product, table) - fall) for product, fall in zip(line, falls, strict=True)]
        earned = earned + sum(self.margin(product) * own for product, own in zip(line, odds, strict=True))
        return earned / (everything + sum(odds)), (ours + sum(odds)) / (everything + sum(odds))

    def in_draws(self, line):
        """The value and the share in each draw."""
        table = dict(zip(self.table, np.moveaxis(self.draws, 2, 0), strict=True))
        return [outcomes @ self.weights for outcomes in self.outcomes(line, table)]

    def worst(self, line):
        """The lowest value and the lowest share."""
        if self.kind == "draws":
            return tuple(tail_mean(outcomes, self.tail) for outcomes in self.in_draws(line))
        terms = list(map(self.terms, line))
        used = sorted({column for own in terms for column in own})
        patterns = np.array(list(all_patterns(len(used), self.budget)))
        loadings = np.array([[own.get(column, 0.0) for column in used] for own in terms])
        falls = np.einsum("jc,pc,kc->jpk", loadings, patterns, self.deviations[used].to_numpy())
        return tuple(self._lowest(outcomes, patterns.sum(axis=1)) for outcomes in self.outcomes(line, falls=falls))

    def _lowest(self, outcomes, costs):
        if self.kind != "joint":
            return outcomes.min(axis=0) @ self.weights
        by_cost = [outcomes[costs <= cost].min(axis=0) for cost in range(self.budget + 1)]
        splits = (
            split for split in itertools.product(range(self.budget + 1), repeat=TYPES) if sum(split) <= self.budget
        )
        return min(sum(self.weights[k] * by_cost[cost][k] for k, cost in enumerate(split)) for split in splits)


def total(amounts, product):
    return sum(own.get(product[name], 0) for name, own in amounts.items())


def all_patterns(size, budget):
    for count in range(int(budget) + 1):
        for fallen in itertools.combinations(range(size), count):
            yield (pattern := [float(place in fallen) for place in range(size)])
            for partial in set(range(size)) - set(fallen) if budget % 1 else ():
                yield [*pattern[:partial], budget % 1, *pattern[partial + 1 :]]


def tail_mean(outcomes, tail):
    size, ordered = tail * len(outcomes), [*sorted(outcomes), 0.0]
    whole = math.floor(size)
    return (sum(ordered[:whole]) + (size - whole) * ordered[whole]) / size
