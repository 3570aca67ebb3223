"""Runs the annealing kernels on plans, on a cooling schedule."""

from collections.abc import Callable

import numpy as np

from duewindow.models.evaluator import edge_ranks
from duewindow.models.maintenance import NO_RESOURCE
from duewindow.models.plan import MachinePlan, Plan, Stop
from duewindow.solvers.price_bound.configurations import Shop
from duewindow.solvers.search.annealing import anneal
from duewindow.solvers.search.state import AMOUNT, NO_STOP, State, Tables

_AMOUNTS = 257
# The work of one call of the kernel, in jobs costed: some hundredths of a second.
_WORK = 6_000_000


class Annealer:
    def __init__(self, shop: Shop) -> None:
        instance, n, machines = shop.instance, shop.n, len(shop.type_of)
        resources = [m.resource if m else NO_RESOURCE for m in shop.maintenances]
        knots = max(len(resource.grid()) for resource in resources)
        grids = [resource.grid(_AMOUNTS - 1) for resource in resources]
        self._amounts = np.array([np.pad(g, (0, _AMOUNTS + knots - len(g)), "edge") for g in grids])
        self._shop = shop
        by_length = np.argsort(shop.p.sum(axis=0) / shop.able.sum(axis=0))
        self.moves = max(50, _WORK // (2 * n // machines + 40))
        self._tables = Tables(
            shop.tariff,
            instance.nominal,
            instance.shares_window,
            shop.type_of,
            shop.able[shop.type_of],
            shop.p,
            shop.improved,
            np.array([m is not None for m in shop.maintenances]),
            np.array([m.sigma if m else 0.0 for m in shop.maintenances]),
            np.array(
                [m.fixed_length(np.arange(n)) if m else np.zeros(n) for m in shop.maintenances]
            ),
            np.array([r.reduction(u) for r, u in zip(resources, self._amounts, strict=True)]),
            np.array([r.cost(u) for r, u in zip(resources, self._amounts, strict=True)]),
            np.array([edge_ranks(instance, count) for count in range(n + 1)]),
            by_length,
            np.argsort(by_length),
        )

    def cool(
        self, plan: Plan, heat: float, calls: int, seed: int, should_stop: Callable[[], bool]
    ) -> Plan:
        """The best plan met while the temperature falls from `heat` to a three-hundredth of it."""
        state, best, cost = self._state(plan), self._state(plan), np.inf
        # A small shop is searched through long before a call's work is done.
        moves = min(self.moves, 100 * self._shop.n**2)
        for call, temperature in enumerate((heat * np.geomspace(1, 1 / 300, calls)).tolist()):
            if should_stop():
                break
            cost = anneal(
                self._tables, state, best, cost, temperature, moves, (seed + call) % 2**32
            )
        # A call costs its first state, so one more makes the last state count.
        anneal(self._tables, state, best, cost, 0.0, 1, 0)
        return self._plan(best)

    def _state(self, plan: Plan) -> State:
        order, setup = np.zeros((len(plan), self._shop.n), dtype=np.int64), []
        for machine, part in enumerate(plan):
            order[machine, : len(part.order)] = part.order
            slot, amount = part.stop or (NO_STOP, 0.0)
            nearest = np.abs(self._amounts[self._shop.type_of[machine]] - amount).argmin()
            setup.append((len(part.order), slot, nearest))
        return State(order, np.array(setup), np.zeros(2))

    def _plan(self, state: State) -> Plan:
        amounts = self._amounts[self._shop.type_of, state.setup[:, AMOUNT]].tolist()
        return tuple(
            MachinePlan(order[:count].copy(), (Stop(slot, amount),) if 0 <= slot < count else ())
            for order, (count, slot, _), amount in zip(
                state.order, state.setup.tolist(), amounts, strict=True
            )
        )
