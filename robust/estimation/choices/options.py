"""What the user says about a file of choices."""

from dataclasses import dataclass, field

from robust.estimation.choices.catalogue import Catalogue


@dataclass(frozen=True)
class Options:
    """`columns` maps a role to the column that the user named for it. The others are options of `robust fit`."""

    columns: dict[str, str] = field(default_factory=dict)
    numeric: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    interactions: tuple[str, ...] = ()
    holdout: tuple[str, ...] = ()
    alternatives: tuple[str, ...] = ()
    constants: bool | None = None
    no_choice: str | None = None
    catalogue: Catalogue = field(default_factory=Catalogue)
    sheet: str | None = None
    encoding: str | None = None
