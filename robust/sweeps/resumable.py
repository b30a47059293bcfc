"""The cutting-plane loop with checkpoints, so that another process can take over a solve."""

import math
import time
from collections.abc import Callable, Sequence

from master import loop
from master.contract import Master, Progress
from master.loop import Outcome, Step
from nominal.arrays import Design
from robust.records.case import Case
from robust.records.result import Bounds
from robust.sweeps.work import Saved, Update
from separation.contract import Separator

CHECKPOINT_SECONDS = 1.0
CHECKPOINT_PART = 0.02
"""The most of a solve's time that goes to checkpoints: large ones are taken less often."""
MOST_SAVED_STEPS = 200


class ResumableRunner:
    """A `Runner` for one solve. Time used before `saved` was taken counts towards the time limit.

    `ceiling` is a bound that is known beforehand. Updates allow for it, as the result's history will.
    """

    def __init__(
        self,
        build: Callable[[Case], tuple[Master, Separator]],
        saved: Saved | None,
        interrupted: Callable[[], bool],
        ceiling: float = math.inf,
    ) -> None:
        self._build, self.interrupted, self._ceiling = build, interrupted, ceiling
        self.saved = self._handed_over = saved
        self._latest: tuple[float, Progress] | None = None

    def __call__(self, case: Case, starts: Sequence[Design] = ()) -> Outcome:
        master, separate = self._build(case)
        used, earlier = 0.0, []
        if self.saved:
            master.restore(self.saved.master)
            used, earlier = self.saved.seconds, [Step(*step) for step in self.saved.history]
        origin = time.perf_counter() - used
        due = time.perf_counter() + CHECKPOINT_SECONDS

        def watch(progress: Progress) -> None:
            nonlocal due
            now = time.perf_counter()
            self._latest = now - origin, progress
            if now >= due:
                steps = self.saved.history if self.saved else []
                steps = steps[::2] if len(steps) >= MOST_SAVED_STEPS else steps
                step = Step(now - origin, progress.objective, progress.bound)
                self.saved = Saved(master.checkpoint(), step.seconds, [*steps, step])
                due = now + max(CHECKPOINT_SECONDS, (time.perf_counter() - now) / CHECKPOINT_PART)

        outcome = loop.run(master, separate, max(case.method.time_limit - used, 0.0), starts, watch, self.interrupted)
        history = [*earlier, *(step._replace(seconds=used + step.seconds) for step in outcome.history)]
        outcome = outcome._replace(history=tuple(history), seconds=used + outcome.seconds)
        if outcome.ending == "interrupted":
            self.saved = Saved(master.checkpoint(), outcome.seconds, history)
        return outcome

    def update(self) -> Update:
        """May be called from another thread. Each checkpoint is handed over once."""
        saved = self.saved
        fresh = None if saved is self._handed_over else saved
        self._handed_over = saved
        if self._latest is None:
            return Update(None, 0, fresh)
        seconds, progress = self._latest
        bound = min(progress.bound, self._ceiling)
        bound = bound if progress.objective is None else max(bound, progress.objective)
        return Update(
            Bounds(seconds, progress.objective, bound if math.isfinite(bound) else None), progress.cuts, fresh
        )
