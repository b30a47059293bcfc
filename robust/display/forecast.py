"""A forecast in plain words, the same in the terminal, the notebook and the report."""

from collections.abc import Sequence

from robust.display import wording
from robust.display.intervals import Intervals, Span
from robust.records.result import Forecast, Levels

COVERAGE = (
    "The interval covers the survey's sampling error. It does not cover the gap between a survey and a market, such as "
    "awareness, distribution or how rivals respond."
)


def claim(forecast: Forecast, kind: str, designs: Sequence[Levels]) -> str:
    subject = wording.subject(designs)
    if kind == "share":
        return f"{subject} should win {wording.roughly(forecast.value, kind)} of the market"
    if forecast.value < 0:
        return f"{subject} is expected to lose {wording.amount(-forecast.value)} per potential customer"
    return f"{subject} should earn a {kind} of {wording.amount(forecast.value)} per potential customer"


def span(label: str, forecast: Forecast) -> Span:
    return Span(label, forecast.value, (forecast.low, forecast.high))


def picture(forecast: Forecast, kind: str, estimated: float | None, title: str, notes: Sequence[str]) -> Intervals:
    """`estimated` is the figure that takes the partworths as exact."""
    beside = [] if estimated is None else [Span("As estimated", estimated)]
    return Intervals(title, [span("Forecast", forecast), *beside], kind, notes)


def meaning(forecast: Forecast, kind: str, market_size: float | None) -> str:
    low, high = (wording.roughly(end, kind) for end in (forecast.low, forecast.high))
    text = f"There is a 90% chance that the {wording.objective_name(kind)} lies between {low} and {high}."
    if market_size is not None:
        total = wording.amount(market_size * forecast.value)
        ends = wording.interval(market_size * forecast.low, market_size * forecast.high, "")
        outcome = f"{total} customers" if kind == "share" else f"a {kind} of {total}"
        text += f" In a market of {market_size:,.10g}, expect {outcome} ({ends})."
    return text


def correction(forecast: Forecast, kind: str) -> str:
    """Why the forecast differs from the figure as estimated."""
    text = "The figure as estimated takes the partworths as exact, while the forecast allows for their errors."
    if forecast.optimism:
        text += (
            f" It also takes off {difference(forecast.optimism, kind)}, since a design that was picked on noisy "
            "estimates looks better than it is."
        )
    return text


def standing(forecast: Forecast, kind: str) -> str:
    draws = wording.count(forecast.draws, "posterior draw")
    if forecast.chance_best == 1:
        return f"No better design was found in any of the {draws}."
    part = wording.roughly(forecast.chance_best, "share") if forecast.chance_best else "none"
    return (
        f"The design is the best choice in {part} of the {draws}, and on average it falls "
        f"{difference(forecast.regret, kind)} short of a draw's own best."
    )


def cut_short(forecast: Forecast) -> str:
    """A warning, or nothing if every draw's own best design is proven."""
    if not forecast.cut_short:
        return ""
    return (
        f"In {forecast.cut_short:,} of the {wording.count(forecast.draws, 'draw')} the search for that draw's best "
        "design was cut short. So the chance of being best may be too high, and so may the forecast of an optimised "
        "design. Allow more time with solver.time_limit."
    )


def difference(amount: float, kind: str) -> str:
    return f"{wording.points(amount)} points" if kind == "share" else f"{wording.amount(amount)} per customer"
