"""Simulated studies that between them use all that a market can hold."""

import itertools

import numpy as np
import pandas as pd

from robust.records.draws import Draws

BRANDS = ["Alto", "Brio", "Coda"]
LEVELS = {"Brand": BRANDS, "Mode": ["Car", "Bus", "Train"], "Frequency": ["Hourly", "Often"]}
ONLY_IF = {"name": "Frequency", "only_if": {"Mode": ["Bus", "Train"]}}
ADDS = {"Brand": {"Alto": 25, "Coda": -25}, "Mode": {"Train": 35}, "Frequency": {"Often": 7}}


def level_columns(levels):
    return [f"{name}: {level}" for name, own in levels.items() for level in own]


def pair_columns(levels, first, second):
    return [f"{first}: {one} x {second}: {other}" for one, other in itertools.product(levels[first], levels[second])]


def respondents(columns, count=60, draws=12, seed=0):
    """The `market` keys of weighted respondents in three regions."""
    random = np.random.default_rng(seed)
    values = random.normal(size=(count, len(columns))) * 0.7 + random.normal(size=len(columns)) * 0.4
    ids = [f"R-{7000 + row}" for row in range(count)]
    table = pd.DataFrame(values, columns=columns)
    table.insert(0, "respondent", ids)
    table.insert(1, "weight", random.uniform(0.5, 2, count))
    table["Region"] = [["North", "South", "north"][row % 3] if row % 8 else "South" for row in range(count)]
    drawn = Draws(tuple(columns), tuple(ids), values + 0.4 * random.normal(size=(draws, *values.shape)))
    return {"partworths": table, "draws": drawn if draws else None}


def offer(name, brand, mode, frequency, price, **others):
    levels = {"Brand": brand, "Mode": mode, "Frequency": frequency, "Price": price}
    return {"name": name, "levels": levels, **others}


def interactions():
    """Interactions, `only_if`, an interpolated price, an existing product, rules of each kind, and a line."""
    levels = LEVELS | {"Price": [80, 120, 160]}
    pairs = pair_columns(levels, "Brand", "Price") + pair_columns(levels, "Frequency", "Brand")
    return {
        "market": {
            **respondents([*level_columns(levels), *pairs, "none"]),
            "attributes": [ONLY_IF, {"name": "Price", "values": [80, 100, 120, 160]}],
            "competitors": [offer("Rival", "Brio", "Car", "N/A", 131), offer("Other", "Coda", "Bus", "Often", 80)],
            "existing": [offer("Ours", "Alto", "Bus", "Hourly", 110)],
        },
        "objective": {
            "kind": "profit",
            "base_margin": -50,
            "margins": {"Price": 1, "Frequency": {"Often": -9}},
            "market_size": 5000,
        },
        "products": 2,
        "rules": [
            {"if": {"Brand": ["Coda"]}, "then": {"Mode": ["Bus", "Train"]}},
            {"allow": {"Brand": ["Alto", "Brio"]}, "products": [2]},
            {"not_together": {"Mode": "Train", "Frequency": "Often"}},
            {"name": "Cost", "linear": {"Price": 1, "Mode": {"Train": -30}}, "at_least": 70, "at_most": 150},
        ],
    }


def summed_price():
    levels = LEVELS | {"Price": [80, 120, 160]}
    return {
        "market": {
            **respondents([*level_columns(levels), *pair_columns(levels, "Brand", "Price"), "none"], seed=1),
            "attributes": [ONLY_IF],
            "price": {"attribute": "Price", "base": 100, "adds": ADDS},
            "competitors": [offer("Rival", "Brio", "Car", "N/A", 131)],
            "existing": [offer("Ours", "Alto", "Bus", "Hourly", 110)],
        },
        "objective": {"kind": "profit", "base_margin": -60, "margins": {"Mode": {"Train": -20}}},
        "rules": [{"linear": {"Price": 1}, "at_most": 140}],
    }


def conditional_price():
    levels = LEVELS | {"Price": ["-20%", "0%", "+20%"]}
    return {
        "market": {
            **respondents([*level_columns(levels), "none"], seed=2),
            "attributes": [ONLY_IF],
            "price": {"attribute": "Price", "base": 100, "adds": ADDS},
            "competitors": [offer("Rival", "Brio", "Car", "N/A", "5%")],
            "existing": [
                offer("Ours", "Alto", "Bus", "Hourly", "-7%"),
                offer("Old", "Coda", "Car", "N/A", "0%", margin=33),
            ],
            "exponent": 0.8,
        },
        "objective": {"kind": "revenue"},
    }


def classes():
    """Latent classes with drawn sizes, a slope, an effects-coded attribute, an intercept and a floor on share."""
    columns = [*level_columns(LEVELS | {"Brand": BRANDS[:2]}), "Price", "intercept"]
    random, names = np.random.default_rng(3), ("Thrifty", "Loyal", "Hurried")
    values, sizes = random.normal(size=(3, len(columns))), [0.5, 0.3, 0.2]
    table = pd.DataFrame(values, columns=columns).assign(id=names, weight=sizes)
    drawn = values + 0.3 * random.normal(size=(12, *values.shape))
    return {
        "market": {
            "partworths": table,
            "draws": Draws(tuple(columns), names, drawn, random.dirichlet(np.multiply(sizes, 50), 12)),
            "attributes": [
                {"name": "Brand", "reference": "Coda", "coding": "effects"},
                {"name": "Price", "values": [80, 120, 160], "center": 120, "per": 50},
            ],
            "competitors": [offer("Rival", "Coda", "Car", "Often", 171)],
        },
        "objective": {"min_share": 0.4},
    }


def plain(**sections):
    """No draws and no rules."""
    levels = LEVELS | {"Price": [80, 120, 160]}
    rivals = [offer("Rival", "Brio", "Car", "Often", 120), offer("Other", "Coda", "Bus", "Hourly", 80)]
    market = respondents([*level_columns(levels), "none"], draws=0, seed=4) | {"competitors": rivals}
    return {"market": market, **sections}


def with_market(study, **keys):
    return study | {"market": study["market"] | keys}
