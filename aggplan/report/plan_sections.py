"""The sections of a report that come from the monthly runs."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from aggplan.demand import Series as Demand
from aggplan.report import monthly_text, plan_charts
from aggplan.report.blocks import Block, Table, Text
from aggplan.report.chart import INK, SKY, Chart, Series
from aggplan.report.plan_tables import COST_NAMES, families_table, months_table, what_binds
from aggplan.report.section import Section
from aggplan.store.plans import MonthlyPlan

MOST_FAMILY_CHARTS = 8


def plan_sections(frozen: MonthlyPlan) -> list[Section]:
    plant, plan = frozen.plant, frozen.plan
    this_month: list[Block] = [*monthly_text.warnings(frozen), monthly_text.what_changed(frozen)]
    if plant.family:
        this_month.append(families_table(plant, plan, first_month_only=True))
    limits = [plan_charts.stock(plant, plan), plan_charts.rate(plan)]
    if plant.resources:
        limits.append(plan_charts.resources(plant, plan))
    sections = [
        Section("This month", this_month),
        Section("The months ahead", [plan_charts.supply(plan), months_table(plant, plan)]),
        Section("Stock and capacity", limits),
        Section("Cost", [plan_charts.costs(plant, plan), _costs(frozen)]),
        Section("What binds", [_reliefs(frozen)]),
    ]
    return [*sections, _families(frozen)] if plant.family else sections


def _costs(frozen: MonthlyPlan) -> Table:
    by_kind = {name: frozen.plan.plant_costs[kind] for kind, name in COST_NAMES.items()}
    used = {name: cost for name, cost in by_kind.items() if cost.any()}
    rows = [
        [name, float(cost[0]), float(cost.sum())]
        for name, cost in (used | {"Total": frozen.plan.cost}).items()
    ]
    columns = ["Kind", "This month", f"All {len(frozen.plan.cost)} months"]
    return Table(f"This month's share ({frozen.plant.currency})", columns, rows)


def _reliefs(frozen: MonthlyPlan) -> Block:
    if not frozen.reliefs:
        return Text(what_binds(frozen.problem, []).lines)
    rows = [
        [relief.wording(frozen.plant), relief.month, relief.saving, relief.up_to, relief.total]
        for relief in frozen.reliefs
    ]
    columns = ["Relief", "Month", "Saves, each", "For up to", "Saves in all"]
    return Table(f"What relief is worth ({frozen.plant.currency}), one at a time", columns, rows)


def _families(frozen: MonthlyPlan) -> Section:
    plant, plan = frozen.plant, frozen.plan
    hours = (plan.figures.hours_per_unit * plan.demand).sum(axis=1)
    largest = sorted(np.argsort(-hours, kind="stable")[:MOST_FAMILY_CHARTS].tolist())
    items: list[Block | Chart] = [plan_charts.stock(plant, plan, index) for index in largest]
    if len(largest) < len(hours):
        note = f"Charts of the {len(largest)} families with the most hours, of {len(hours)}."
        items.insert(0, Text([note]))
    return Section("Families", [*items, families_table(plant, plan)])


def against_actual(plans: Sequence[MonthlyPlan], history: Demand) -> Section:
    """`plans` run up to the report's month, whose opening stock closes the month before."""
    title = "Plan against actual"
    if len(plans) < 2:
        return Section(title, [Text(["No earlier month has been planned yet."])])
    rows = []
    for past, following in pairwise(plans):
        plan = past.plan
        known = [
            [history.values.get(f, {}).get(past.month, np.nan)] for f in past.plant.family_names
        ]
        closing = following.plan.hours(following.problem.opening.inventory[:, None])
        totals = (plan.hours(plan.demand), plan.hours(np.array(known)), plan.hours(plan.inventory))
        if np.isnan(known).any():  # the next plan opened on an estimate
            closing = np.array([np.nan])
        rows.append([float(values[0]) for values in (*totals, closing)])
    months = [past.month for past in plans[:-1]]
    planned_demand, demand, planned_stock, stock = zip(*rows, strict=True)
    charts = [
        Chart(
            f"{name}, planned and actual",
            plan_charts.HOURS,
            months,
            [Series("Planned", "bar", SKY, planned), Series("Actual", "line", INK, actual)],
            from_zero=True,
        )
        for name, planned, actual in [
            ("Demand", planned_demand, demand),
            ("Closing stock", planned_stock, stock),
        ]
    ]
    cells = [
        [m, *(None if math.isnan(v) else v for v in row)]
        for m, row in zip(months, rows, strict=True)
    ]
    columns = ["Month", "Planned demand", "Actual demand", "Planned stock", "Actual stock"]
    return Section(title, [*charts, Table(f"By month ({plan_charts.HOURS})", columns, cells)])
