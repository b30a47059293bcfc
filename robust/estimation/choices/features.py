"""From what each product showed to its features, those of interactions included."""

import re

import numpy as np
from scipy.sparse import csr_array, hstack

from robust.errors import InputError
from robust.estimation.choices.gaps import Shown
from robust.estimation.choices.source import Source, check_size
from robust.estimation.survey import Interaction
from robust.reading.names import find_name, listing, quoted, suggest


def product_features(source: Source, file: str, shown: list[Shown]) -> tuple[list[Interaction], csr_array]:
    """The interactions that the user asked for, and a row of features for each product."""
    names = [each.attribute.name for each in shown]
    pairs = list(
        {frozenset(pair): pair for pair in (_pair(text, names) for text in source.options.interactions)}.values()
    )
    interactions = [Interaction(shown[first].attribute, shown[second].attribute) for first, second in pairs]
    check_size(file, sum(each.attribute.width for each in shown) + sum(each.width for each in interactions))
    blocks = [_features(each) for each in shown]
    for interaction, (first, second) in zip(interactions, pairs, strict=True):
        if not interaction.width:
            raise InputError(
                f"interaction: one of {listing([names[first], names[second]])} applies to a single level of the other, "
                "so they cannot interact. Leave this pair out."
            )
        blocks.append(csr_array(interaction.features(blocks[first], blocks[second])))
        if unseen := _never_shown(interaction, shown[first], shown[second]):
            source.log.notes.append(
                f"No product had {listing(unseen)}, so the answers say nothing of its worth. Keep the design from "
                "it with a rule."
            )
    return interactions, csr_array(hstack(blocks))


def _features(shown: Shown) -> csr_array:
    """A product without the attribute counts as average in it, which is a zero-centred partworth of 0."""
    hidden, width = np.isnan(shown.values), shown.attribute.width
    if shown.attribute.values:
        return csr_array(np.nan_to_num(shown.values)[:, None])
    choices = csr_array(np.vstack([np.eye(width), np.full(width, 1 / width)]))
    return csr_array(choices[np.where(hidden, width, shown.values).astype(int)])


def _pair(text: str, names: list[str]) -> tuple[int, int]:
    """A name may hold a comma itself, so every one is tried."""
    splits = [(text[: mark.start()], text[mark.end() :]) for mark in re.finditer(r",|\*| x ", text)]
    for parts in splits:
        first, second = (find_name(part, names) for part in parts)
        if first is not None and second is not None and first != second:
            return first, second
    unknown = [part.strip() for part in splits[0] if find_name(part, names) is None] if len(splits) == 1 else []
    if unknown:
        raise InputError(f"interaction: there is no attribute {quoted(unknown[0])}. {suggest(unknown[0], names)}")
    raise InputError(
        f"interaction: {quoted(text)} does not name two different attributes. Write two of {listing(names)} with a "
        "comma between them, and repeat the option for another pair."
    )


def _never_shown(interaction: Interaction, first: Shown, second: Shown) -> list[str]:
    one, other = interaction.first, interaction.second
    if one.values or other.values or one.name in other.only_if or other.name in one.only_if:
        return []
    seen = set((first.values * other.width + second.values).tolist())
    return [column for place, column in enumerate(interaction.columns) if place not in seen]
