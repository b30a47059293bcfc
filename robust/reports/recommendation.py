"""The opening of the report: what to build, in plain words, and how far that can be trusted."""

from collections import Counter
from itertools import zip_longest

from robust.display import forecast, wording
from robust.display import result as summary
from robust.display.intervals import Intervals
from robust.reading.numbers import number_text
from robust.records.folder import Settings
from robust.records.result import Levels, NominalOptimum, Result
from robust.reports.overview import SEED, SIMULATED, Overview, Point, alike
from robust.reports.page import Card, Recommendation


def recommend(overview: Overview, featured: Point, result: Result) -> Recommendation:
    nominal = result.nominal if result.uncertain else None
    paragraphs = [_outlook(result, featured.settings)]
    if result.forecast:
        paragraphs.insert(0, forecast.correction(result.forecast, result.objective_kind))
    if nominal:
        paragraphs.append(_comparison(result, nominal))
    warnings = [_doubt(result), forecast.cut_short(result.forecast) if result.forecast else "", *_shortfalls(overview)]
    if _loses_money(result):
        warnings.insert(0, _loss(result))
    expected = result.forecast.value if result.forecast else 0.0
    others = wording.counterparts(result.designs, nominal.designs) if nominal else result.designs
    return Recommendation(
        headline=_headline(result),
        verdict=summary.verdict(result),
        tone="good" if featured.proven and not _loses_money(result) and expected >= 0 else "caution",
        paragraphs=[*paragraphs, *filter(None, [_stability(overview, featured)])],
        warnings=list(filter(None, warnings)),
        products=[_product(*parts) for parts in zip_longest(result.designs, others, result.prices)],
        cards=_cards(result, nominal),
        basis=_basis(overview, featured),
        forecast=_forecast(result),
    )


def withhold(overview: Overview) -> Recommendation:
    """The opening where no case has a design."""
    if overview.points and all(point.status == "infeasible" for point in overview.points):
        advice = f"These cannot all hold: {overview.points[0].trouble}. Relax one of them and run the sweep again."
        return Recommendation("No design meets all the demands", "infeasible", "bad", [advice])
    return Recommendation("There is no design to recommend yet", "no result", "bad", [], _shortfalls(overview))


def _loses_money(result: Result) -> bool:
    return (result.objective or 0.0) < 0


def _loss(result: Result) -> str:
    kind = result.objective_kind
    if not result.uncertain:
        return f"The {kind} is negative: this design loses money."
    text = f"The worst-case {kind} is negative: this design may lose money."
    if max(result.margins, default=0.0) < 0:
        text += " Every sale of it makes a loss."
    return text


def _forecast(result: Result) -> Intervals | None:
    if (expected := result.forecast) is None:
        return None
    kind = result.objective_kind
    meaning = wording.sentences(forecast.meaning(expected, kind, result.market_size), forecast.COVERAGE)
    return forecast.picture(expected, kind, result.nominal_objective, "", [meaning])


def _headline(result: Result) -> str:
    if result.forecast:
        return wording.capitalised(forecast.claim(result.forecast, result.objective_kind, result.designs))
    subject = wording.capitalised(wording.subject(result.designs))
    ending = " in the worst case" if result.uncertain else ""
    if result.objective_kind == "share":
        verb = "still wins" if result.uncertain else "wins"
        return f"{subject} {verb} {wording.share(result.objective)} of the market{ending}"
    size = " per potential customer" if result.total is None else ""
    value = result.objective if result.total is None else result.total
    if value is not None and value < 0:
        return f"{subject} loses {wording.amount(-value)}{size}{ending}"
    return f"{subject} earns a {result.objective_kind} of {wording.amount(value)}{size}{ending}"


def _outlook(result: Result, settings: Settings) -> str:
    text = f"If customers value the levels as estimated, {wording.share(result.share)} of them buy."
    if existing := round((result.share or 0.0) - sum(result.product_shares), 12):
        text += f" That includes {wording.share(existing)} who buy a product that the firm already sells."
    if settings.min_share:
        text += f" Only designs that keep a share of {wording.share(settings.min_share)} were considered."
    text = wording.sentences(text, wording.chosen_budget(result.budget))
    if result.uncertain:
        event = wording.worst_case(result.uncertainty or vars(settings))  # format version 1 has the settings alone
        return f"{text} {event} Then {wording.share(result.worst_case)} buy."
    if result.forecast:
        return f"{text} The design was chosen for these estimates, and not to guard against their errors."
    return f"{text} This case takes the estimates as exact, so it says nothing of what errors in them would cost."


def _comparison(result: Result, nominal: NominalOptimum) -> str:
    kind, name = result.objective_kind, wording.objective_name(result.objective_kind)
    size = 1.0
    if kind != "share" and result.market_size:
        name, size = kind, result.market_size
    best, worst = (wording.in_unit(size * value, kind) for value in (nominal.objective, nominal.worst_objective))
    if nominal.designs == result.designs:
        return "The same design is chosen when the estimates are taken as exact, so caution costs nothing here."
    others = wording.counterparts(result.designs, nominal.designs)
    changed = sum(map(len, map(wording.departures, result.designs, others)))
    text = (
        f"Taking the estimates as exact leads to the nominal design, which differs in "
        f"{wording.count(changed, 'level')}, marked above. It promises a {name} of {best}, "
        f"{'but may fall to' if nominal.worst_objective < nominal.objective else 'and its worst case is'} {worst}."
    )
    if (result.objective or 0.0) < nominal.worst_objective:
        return (
            f"{text} That is above the worst case of this design, which is unproven or held back by the floor on share."
        )
    return text


def _product(product: Levels, nominal: Levels, price: float | None) -> list[tuple[str, str, str]]:
    notes = {name: f"nominal: {wording.level_name(nominal[name])}" for name in wording.departures(product, nominal)}
    tiles = [(name, wording.level_name(level), notes.get(name, "")) for name, level in product.items()]
    if price is None or number_text(price) in product.values():  # a summed price is a level already
        return tiles
    return [*tiles, ("Price shown", wording.amount(price), "")]


def _cards(result: Result, nominal: NominalOptimum | None) -> list[Card]:
    kind = result.objective_kind
    cards = [Card("Share as estimated", wording.share(result.share))]
    if nominal:
        cards = [
            Card("Share as estimated", wording.share(result.share), f"nominal design: {wording.share(nominal.share)}"),
            Card(
                "Worst-case share",
                wording.share(result.worst_case),
                f"nominal design: {wording.share(nominal.worst_case)}",
            ),
            Card("Nominal design may lose", wording.percent(result.wcl), f"of its {kind} (WCL)"),
            Card("This design gains", wording.percent(result.ri), "relative to that worst case (RI)"),
        ]
    elif kind != "share" or result.uncertain:
        cards.append(Card(wording.capitalised(summary.goal(result)), wording.in_unit(result.objective, kind)))
    if result.market_size is not None:
        label = ("worst-case " if result.uncertain else "") + wording.total_name(kind)
        cards.append(
            Card(wording.capitalised(label), wording.amount(result.total), f"in a market of {result.market_size:,.10g}")
        )
    return cards


def _stability(overview: Overview, featured: Point) -> str:
    market_keys = [key for key in overview.keys if key.startswith("market.")]
    peers = [point for point in overview.answers if alike(point, featured, market_keys)]
    if len(peers) < 2:
        return ""
    same = sum(point.line == featured.line for point in peers)
    scope = f"{len(peers):,} settings solved" + (" for this market" if market_keys else "")
    if same == len(peers):
        return f"The choice is stable: it is the same in all {scope}."
    return f"The choice depends on the setting: this is the answer in {same:,} of the {scope}."


def _doubt(result: Result) -> str:
    if result.status == "optimal":
        unsure = result.uncertain and result.nominal and result.nominal.status != "optimal"
        return "The nominal design is not proven best, so WCL and RI may change with more time." if unsure else ""
    causes = {
        "heuristic": f"It comes from the heuristic {result.method}; the default method can prove an answer.",
        "time_limit": "The search stopped at its time limit; a larger solver.time_limit may close the gap.",
        "interrupted": "The search was interrupted; run the sweep again to finish it.",
    }
    text = f"A better design may exist. {causes[result.status]}"
    if result.bound is not None:
        text += f" No design can exceed {wording.in_unit(result.bound, result.objective_kind)}."
    if result.guarantee is not None:
        text += f" This one is guaranteed to reach {wording.share(result.guarantee)} of the best."
    return text


def _shortfalls(overview: Overview) -> list[str]:
    """What the other cases lack, so that a partial sweep is never taken for a whole one."""
    counts = Counter(point.status for point in overview.points)
    fates = {
        "pending": "Not run yet: {}. Run the same sweep again to finish it.",
        "failed": "Failed: {}. The errors are at the end of this page.",
        "infeasible": "No design meets the demands in {}. The conflicts are at the end of this page.",
        "time_limit": "Stopped at the time limit, without proof: {}.",
        "interrupted": "Interrupted, without proof: {}.",
    }
    if len(overview.points) == len(overview.solved) == 1:
        return []
    total = wording.count(len(overview.points), "case")
    return [fate.format(f"{counts[status]:,} of {total}") for status, fate in fates.items() if counts[status]]


def _basis(overview: Overview, featured: Point) -> str:
    simulated = " The market is simulated." if any(key.startswith(SIMULATED) for key in featured.values) else ""
    if len(overview.points) == 1:
        return f"Based on the only case of this sweep.{simulated}"
    label = overview.label(featured, overview.keys)
    seeds = " Each seed is a market of its own, and this design is for one of them." if SEED in overview.keys else ""
    return (
        f"Based on case {featured.number:,} of {len(overview.points):,}{f' ({label})' if label else ''}."
        f"{simulated}{seeds} To base this page on another, run robust report with --case."
    )
