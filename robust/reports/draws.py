"""The section on how far the posterior draws agree with the recommended design."""

from robust.display import forecast, wording
from robust.records.result import Result
from robust.reports.page import Frequencies, Section


def draws_section(result: Result) -> Section | None:
    if (expected := result.forecast) is None:
        return None
    introduction = wording.sentences(
        "A posterior draw is one set of partworths that could well lie behind the survey's answers.",
        forecast.standing(expected, result.objective_kind),
    )
    reading = wording.sentences(
        "The bars show how often each level is in a draw's own best design, and a tick marks the recommended levels.",
        "Near 100% the survey settles the choice. Where the bars are alike, it leaves the choice open.",
        "A level counts if any product of the line has it." if len(result.designs) > 1 else "",
    )
    attributes = {
        attribute: [
            (level, part, any(product[attribute] == level for product in result.designs))
            for level, part in parts.items()
        ]
        for attribute, parts in expected.levels.items()
    }
    return Section("draws", "How sure the choice of each level is", [introduction, reading, Frequencies(attributes)])
