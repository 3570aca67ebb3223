"""Bounds under setups and downtime: those of an instance without either, in which no plan costs more.

A machine that may wait can sit out a setup or a pause, and so keep every job's end. That alone makes
it sound to drop both. What more can be kept is said where it is done.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.downtime import NO_DOWNTIME, Downtime
from duewindow.models.features import WEAR, Feature, only
from duewindow.models.instance import Instance
from duewindow.models.machines import Machine
from duewindow.models.setups import NO_SETUPS, START, SetupLookup
from duewindow.solvers.theory.problem_data import booking_of

RELAXED = only("SETUPS DOWNTIME")


class RelaxedShop(NamedTuple):
    """A bound on `instance`, plus what all plans have `paid` for setups, is one on the true instance."""

    instance: Instance
    paid: float


def relaxed_shop(instance: Instance) -> RelaxedShop:
    # A job of no length may yet come before a stop that starts in a pause, and end after that pause.
    rebooked = (_booked(machine, booking_of(machine)) for machine in instance.machines)
    machines = tuple(replace(m, setups=NO_SETUPS, down=NO_DOWNTIME) for m in rebooked)
    jobs, costs = replace(instance.jobs, setup=None, family=None), instance.costs
    costs = costs.model_copy(update={"setup": 0.0})
    plain = replace(instance, jobs=jobs, machines=machines, costs=costs, idle=True)
    # A slack window follows its job's length, so neither that nor the clock may change under one.
    by_ends = not (instance.rule.own_share and jobs.quoted.any())
    down, *others = {machine.down for machine in instance.machines}
    if by_ends and down and not others:
        plain = _in_working_time(plain, down)
    if Feature.SETUPS not in instance.features:
        return RelaxedShop(plain, 0.0)
    each, total = _least_setups(instance)
    # Wear and σ would take a longer job for more work.
    grows = any(machine.maintenance and machine.maintenance.sigma for machine in machines)
    if by_ends and each.any() and not (grows or instance.features & WEAR):
        plain = _lengthened(plain, each)
    return RelaxedShop(plain, instance.costs.setup * total)


def _in_working_time(instance: Instance, down: Downtime) -> Instance:
    """Where all machines pause together. No span of time is longer without its pauses."""
    given = instance.jobs.extras
    dates = {k: down.worked_by(given[k]) for k in ("due_from", "due_to", "release") if k in given}
    jobs = replace(instance.jobs, **dates)  # type: ignore[arg-type]
    machines = (_booked(m, down.worked_by(np.array(booking_of(m)))) for m in instance.machines)
    return replace(instance, jobs=jobs, machines=tuple(machines))


def _booked(machine: Machine, span: Iterable[float]) -> Machine:
    if not (machine.maintenance and machine.booking):
        return machine
    times = {"start_between": tuple(map(float, span))}
    return replace(machine, maintenance=machine.maintenance.model_copy(update=times))


def _lengthened(instance: Instance, setups: Floats) -> Instance:
    """Each job takes in its least setup, which may run before its release. θ only shortens that."""
    jobs, slowest = instance.jobs, min(machine.speed for machine in instance.machines)
    release = None if jobs.release is None else jobs.release - setups
    return replace(instance, jobs=replace(jobs, p=jobs.p + slowest * setups, release=release))


def _least_setups(instance: Instance) -> tuple[Floats, float]:
    """The least setup before each job, and the least of all together.

    Some job of each family comes after another family, or first on its machine.
    """
    least = np.full((2, instance.n), np.inf)
    ways: dict[int, Floats] = {}
    for k, lookup in enumerate(instance.setup_lookups):
        if id(lookup) not in ways:
            ways[id(lookup)] = _ways_in(lookup)
        np.minimum(least, ways[id(lookup)], out=least, where=np.isfinite(instance.times(k)))
    each, family = least.min(axis=0), instance.setup_lookups[0].family[:-1]
    more = np.full(family.max() + 1, np.inf)
    np.minimum.at(more, family, least[0] - each)
    return each, float(each.sum() + more.sum(where=np.isfinite(more)))


def _ways_in(lookup: SetupLookup) -> Floats:
    """Each job's least setup from outside its family, and that from within."""
    family, jobs, last = lookup.family[:-1], np.arange(len(lookup.fallback)), len(lookup.table) - 1
    codes, row = np.unique(family), np.minimum(family, last)
    listed = np.full_like(lookup.table, np.nan)
    listed[codes[codes < last]] = lookup.table[codes[codes < last]]
    np.fill_diagonal(listed, np.nan)
    some_unlisted = np.isfinite(listed).sum(axis=0)[row] < len(codes) - 1
    outside = np.fmin(np.fmin.reduce(listed)[row], np.where(some_unlisted, lookup.fallback, np.inf))
    within = np.where(np.bincount(family)[family] > 1, lookup.between(jobs, jobs), np.inf)
    return np.array([np.minimum(outside, lookup.between(START, jobs)), within])
