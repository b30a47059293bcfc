"""Every set, by its name."""

from separation.contract import UncertaintySet
from separation.draws import DrawsSet
from separation.joint import JointSet
from separation.polyhedra import PolyhedralSet
from separation.product import ProductSet

SETS: dict[str, type[UncertaintySet]] = {kind.name: kind for kind in (ProductSet, JointSet, DrawsSet, PolyhedralSet)}


def set_named(name: str | None) -> type[UncertaintySet]:
    """A study without a set may still shift weight, which is the product set with nothing to fall."""
    return ProductSet if name is None else SETS[name]
