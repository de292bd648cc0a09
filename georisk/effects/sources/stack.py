"""How much of a stack's casings gets out: only its outer layer does."""

import math
from dataclasses import dataclass

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Store


@dataclass(frozen=True)
class Stack:
    """Amounts are in whole casings."""

    corners: float
    """These break up as a lone item does."""
    gaps: dict[int, float]
    """By face: thrown from between neighbours, in heavier and faster fragments."""
    top: float
    height_m: float

    @property
    def sides(self) -> float:
        return self.corners + sum(self.gaps.values())


def stack_of(items: float, item_height_m: float, store: Store, constants: Catalogue) -> Stack:
    """One block of upright items, at least one, with the proportions of the store's plan.

    The barricades paper's pallet is 4 by 2: each long side throws 1.5 casings from its gaps.
    """
    pallets = items / constants.number("debris.stack.pallet_items")
    tiers = max(min(pallets ** (1 / 3), store.height_m / item_height_m), 1.0)
    per_tier, aspect = items / tiers, store.length_m / store.width_m
    if not store.oriented:
        aspect = max(aspect, 1 / aspect, constants.number("debris.stack.pallet_aspect"))
    along = min(max(math.sqrt(per_tier * aspect), 1.0), per_tier)
    per_gap = tiers * constants.number("debris.stack.items_per_gap")
    flank, end = per_gap * (along - 1), per_gap * (per_tier / along - 1)
    inner = max(per_tier - 1 - 2 * (flank + end) / tiers, 0.0)
    return Stack(
        corners=tiers,
        gaps={0: end, 90: flank, 180: end, 270: flank},
        top=inner * constants.number("debris.stack.top.share"),
        height_m=min(tiers * item_height_m, store.height_m),
    )
