"""A set of configurations, and how to split it in two.

Identical machines are taken in order: by mode, and within a mode by job count.
"""

from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.solvers.price_bound.configurations import NONE, SOON, Configuration, Shop, modes_of

_MODE, _COUNT = 0, 1


class Branch(NamedTuple):
    """For each machine, the least and the most of its mode and of its job count."""

    low: Ints
    high: Ints

    @classmethod
    def whole(cls, shop: Shop) -> "Branch":
        # No machine runs more jobs than it can, nor fewer than the others leave.
        most = shop.able.sum(axis=1)[shop.type_of]
        fewest = np.maximum(0, shop.n - (most.sum() - most))
        earliest = [SOON if shop.maintenances[kind] else NONE for kind in shop.type_of]
        return cls(
            np.column_stack([earliest, fewest]), np.column_stack([np.full_like(most, NONE), most])
        )

    def split(self, shop: Shop, mixture: list[Configuration], mass: Floats) -> list["Branch"]:
        """Cut where the mixture's configurations disagree most. Empty if they all agree."""
        mass, is_open = mass / mass.sum(), self.low < self.high
        modes = np.array([modes_of(configuration) for configuration in mixture])
        cuts = [
            (min(share, 1 - share), machine, limit)
            for machine in np.flatnonzero(is_open[:, _MODE]).tolist()
            for limit in range(self.low[machine, _MODE], self.high[machine, _MODE])
            for share in [float(mass @ (modes[:, machine] <= limit))]
        ]
        if cuts:
            _, machine, limit = max(cuts)
            return self._cut(shop.type_of == shop.type_of[machine], machine, _MODE, limit)

        counts = np.array(mixture)[:, :, 0]
        mean = mass @ counts
        spread = is_open[:, _COUNT] * (mass @ np.abs(counts - mean))
        machine = int(spread.argmax())
        if spread[machine] < 1e-9:
            return []
        alike = (shop.type_of == shop.type_of[machine]) & (
            self.low[:, _MODE] == self.low[machine, _MODE]
        )
        limit = int(
            np.clip(mean[machine], self.low[machine, _COUNT], self.high[machine, _COUNT] - 1)
        )
        return self._cut(alike, machine, _COUNT, limit)

    def _cut(self, alike: Flags, machine: int, column: int, limit: int) -> list["Branch"]:
        """At most `limit` for this machine and those like it before; or more for it and those after."""
        index = np.arange(len(alike))
        earlier, later = alike & (index <= machine), alike & (index >= machine)
        low, high = self.low.copy(), self.high.copy()
        high[earlier, column] = np.minimum(high[earlier, column], limit)
        low[later, column] = np.maximum(low[later, column], limit + 1)
        return [Branch(self.low, high), Branch(low, self.high)]
