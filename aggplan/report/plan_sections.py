"""The sections of a report that come from the monthly runs."""

import numpy as np

from aggplan.common.wording import COST_NAMES
from aggplan.report import monthly_text, plan_charts, supply_tables
from aggplan.report.blocks import Block, Table, Text
from aggplan.report.chart import Chart
from aggplan.report.plan_tables import (
    families_table,
    months_table,
    what_binds,
)
from aggplan.report.section import Section
from aggplan.store.plans import MonthlyPlan

MOST_FAMILY_CHARTS, MOST_ROUTE_CHARTS = 8, 4


def plan_sections(frozen: MonthlyPlan) -> list[Section]:
    plant, plan = frozen.plant, frozen.plan
    this_month: list[Block] = [*monthly_text.warnings(frozen), monthly_text.what_changed(frozen)]
    this_month += [
        *supply_tables.this_month(plant, plan),
        *monthly_text.hedge(frozen),
        *monthly_text.fixes(frozen),
    ]
    if plant.family:
        this_month.append(families_table(plant, plan, first_month_only=True))
    limits = [plan_charts.stock(plant, plan), plan_charts.rate(plan)]
    if plant.resources:
        limits.append(plan_charts.resources(plant, plan))
    money: list[Block | Chart] = [plan_charts.costs(plant, plan), _costs(frozen)]
    if plant.has_prices:
        money.insert(1, plan_charts.earnings(plant, plan))
    sections = [
        Section("This month", this_month),
        Section("The months ahead", [plan_charts.supply(plan), months_table(plant, plan)]),
        Section("Stock and capacity", limits),
        *_supply(frozen),
        Section("Cost", money),
        Section("What binds", [_reliefs(frozen)]),
    ]
    return [*sections, _families(frozen)] if plant.family else sections


def _supply(frozen: MonthlyPlan) -> list[Section]:
    plant, plan = frozen.plant, frozen.plan
    charts = [plan_charts.crews(plant, plan)] if plant.crew else []
    charts += [plan_charts.sites(plant, plan)] if plant.sites else []
    routes = plan.figures.routes
    has_choice = routes.supplies.total(np.sign(plan.ordered.sum(axis=1, keepdims=True)))[:, 0] > 1
    hours = (plan.figures.weight * routes.supplies.total(plan.ordered)).sum(axis=1) * has_choice
    largest = np.argsort(-hours, kind="stable")[:MOST_ROUTE_CHARTS].tolist()
    charts += [
        plan_charts.routes(plant, plan, f) for f in largest if hours[f] and plant.has_route_tables
    ]
    items: list[Block | Chart] = [*charts, *supply_tables.over_the_horizon(plant, plan)]
    return [Section("Routes, crews and sites", items)] if items else []


def _costs(frozen: MonthlyPlan) -> Table:
    by_kind = {COST_NAMES[kind]: cost for kind, cost in frozen.plan.plant_costs.items()}
    used = {name: cost for name, cost in by_kind.items() if cost.any()}
    rows = [
        [name, float(cost[0]), float(cost.sum())]
        for name, cost in (used | {"Total": frozen.plan.cost}).items()
    ]
    columns = ["Kind", "This month", f"All {len(frozen.plan.cost)} months"]
    return Table(f"This month's share ({frozen.plant.currency})", columns, rows)


def _reliefs(frozen: MonthlyPlan) -> Block:
    if not frozen.reliefs:
        return Text(what_binds(frozen.problem, frozen.plan, []).lines)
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
