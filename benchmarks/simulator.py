"""The size of the simulator, and how soon Chromium shows a change, for 1,000 simulated respondents and 50 levels."""

import shutil
import statistics
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from playwright.sync_api import Page, sync_playwright

import robust
from benchmarks.harness import print_table, print_target, timed
from robust.records.draws import Draws

TARGET_MILLISECONDS, TARGET_MEGABYTES = 100, 15
RESPONDENTS, ATTRIBUTES, LEVELS, COMPETITORS, DRAWS = 1000, 10, 5, 5, 200
CHANGES = 30
PICKERS = {
    "a level of the new product": ".card.new select",
    "a competitor": ".competitor select",
    "the segment": "#segment",
}

# A task that is queued within an animation frame runs once that frame has been painted.
TIMED_CHANGE = """async (picker) => {
    const began = performance.now();
    picker.selectedIndex = (picker.selectedIndex + 1) % picker.length;
    picker.dispatchEvent(new Event("change"));
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    return performance.now() - began;
}"""


def main() -> None:
    if (program := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        print("Not run: there is no Chromium on the PATH.")
        return
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        path = robust.simulator(_study(), Path(folder) / "simulator.html", progress=False)
        megabytes = path.stat().st_size / 1e6
        page = driver.chromium.launch(executable_path=program).new_page()
        _, seconds = timed(lambda: page.goto(path.as_uri()))
        print(f"The page opens in {seconds:.2f} s, and says: {page.inner_text('#draws')}\n")
        times = {change: _milliseconds(page, selector) for change, selector in PICKERS.items()}
    rows = [(change, len(own), statistics.median(own), max(own)) for change, own in times.items()]
    print_table(["change of", "times", "median ms", "slowest ms"], rows)
    slowest = max(map(max, times.values()))
    print_target(f"A change shows within {TARGET_MILLISECONDS} ms", f"{slowest:.0f} ms", slowest <= TARGET_MILLISECONDS)
    print_target(f"The file is under {TARGET_MEGABYTES} MB", f"{megabytes:.1f} MB", megabytes < TARGET_MEGABYTES)


def _milliseconds(page: Page, selector: str) -> list[float]:
    pickers = page.locator(selector).all()
    return [pickers[change % len(pickers)].evaluate(TIMED_CHANGE) for change in range(CHANGES)]


def _study() -> dict[str, Any]:
    """The time limit only shortens the solve, which is not what is measured."""
    random, names = np.random.default_rng(0), [f"Attribute {place + 1}" for place in range(ATTRIBUTES)]
    columns = [*(f"{name}: Level {level + 1}" for name in names for level in range(LEVELS)), "none"]
    values = random.normal(scale=0.6, size=len(columns)) + random.normal(scale=0.6, size=(RESPONDENTS, len(columns)))
    ids = tuple(str(row + 1) for row in range(RESPONDENTS))
    groups = {"Region": list("NESW"), "Age": ["Young", "Middle", "Old"]}
    table = pd.DataFrame(values, columns=columns).assign(
        id=ids, **{name: random.choice(own, RESPONDENTS) for name, own in groups.items()}
    )
    draws = Draws(tuple(columns), ids, values + random.normal(scale=0.4, size=(DRAWS, *values.shape)))
    rivals = [{"levels": {name: f"Level {random.integers(LEVELS) + 1}" for name in names}} for _ in range(COMPETITORS)]
    return {
        "market": {"partworths": table, "draws": draws, "competitors": rivals},
        "objective": {"kind": "profit", "base_margin": 100, "margins": {names[0]: {"Level 1": -20}}},
        "solver": {"time_limit": 10},
    }
