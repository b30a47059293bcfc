"""What happens to the cases of a sweep, as its log and its runs hear of it."""

from typing import NamedTuple

from robust.records.result import Bounds


class Running(NamedTuple):
    """A case has started, or its bounds have moved. `began` is in seconds since the epoch.

    With `is_nominal`, the bounds are those of the nominal problem that the case waits for.
    """

    case_id: str
    began: float
    is_nominal: bool = False
    restarts: int = 0
    bounds: Bounds | None = None
    cuts: int = 0


class Released(NamedTuple):
    """No actor works on the case now: it has ended, or it waits for another actor."""

    case_id: str
    lost_its_actor: bool = False


class Ended(NamedTuple):
    """The case's record is in the folder."""

    case_id: str
    status: str
    seconds: float = 0.0
    error: str | None = None


News = Running | Released | Ended
