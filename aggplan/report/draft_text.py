"""Describe a draft, and compare several side by side."""

from collections.abc import Mapping, Sequence

import numpy as np

from aggplan.common.advice import Trial
from aggplan.common.keys import split_assignment
from aggplan.common.terms import key_words
from aggplan.common.wording import DRAFT_MEASURES, month_name
from aggplan.maths.analysis.what_if import PARTS, Difference
from aggplan.maths.model.earnings import earnings
from aggplan.maths.model.rows import Row, month_rows
from aggplan.maths.solvers.stage import NOISE
from aggplan.report import monthly_text
from aggplan.report.blocks import Block, Table, Text
from aggplan.report.plan_tables import costs_table
from aggplan.report.supply_tables import how
from aggplan.store.drafts import Draft
from aggplan.store.plans import MonthlyPlan


def draft_blocks(
    plan: MonthlyPlan, status: str, what_if: Difference | None, trial: Trial | None
) -> list[Block]:
    beside = [Text([what_if.sentence(plan.plant.currency)], "What-if")] if what_if else []
    return [
        *monthly_text.orders(plan, status),
        *beside,
        monthly_text.what_changed(plan),
        *monthly_text.outlook(plan, trial),
        *monthly_text.warnings(plan),
    ]


def draft_status(what_ifs: Sequence[str]) -> str:
    """Return the notice that marks an exported file as a draft, and lists its what-ifs."""

    def in_words(what_if: str) -> str:
        key, value = split_assignment(what_if) or (None, None)
        return f"{key_words(key) or key}: {value or 'not set'}" if key else what_if

    assumed = (
        f" It assumes these what-ifs: {'; '.join(map(in_words, what_ifs))}." if what_ifs else ""
    )
    return f"A draft, not an approved plan.{assumed}"


def measures(draft: MonthlyPlan) -> Row:
    """Return the figures that drafts are compared on, keyed as DRAFT_MEASURES."""
    plan, month = draft.plan, month_rows(draft.plant, draft.plan)[0]
    stock = plan.hours(plan.inventory)
    below = plan.inventory < plan.figures.band_low - NOISE * draft.problem.sizes
    earned = earnings(plan) if draft.plant.has_prices else {}
    totals = {key: float(amounts.sum()) for key, amounts in earned.items()}
    return {key: month[key] for key in DRAFT_MEASURES if key in month} | {
        "total_overtime": float(plan.overtime.sum()),
        "mean_inventory": float(np.mean(stock)),
        "ending_inventory": float(stock[-1]),
        "served_pct": 100 * plan.share_served,
        "months_below_band": int(below.any(axis=0).sum()),
        "total_cost": float(plan.cost.sum()),
        "total_profit": totals.get("profit"),
        "total_sales_margin": totals.get("sales_margin"),
        "extra_cost": draft.extra_cost,
        **_parts_of_extra_cost(draft),
    }


def _parts_of_extra_cost(draft: MonthlyPlan) -> Row:
    """Split the extra cost by PARTS. A part is None if it is zero, and all are None if any priced
    fix lacks a breakdown."""
    prices = [one.price for one in draft.fixes if one.fix.is_decision]
    known = [parts for price in prices if (parts := price.parts)]
    if any(price.cost and not price.parts for price in prices):
        known = []
    return {f"extra_{name}": sum(parts[name] for parts in known) or None for name in PARTS}


def comparison(drafts: Sequence[Draft], stale: Mapping[str, str] | None = None) -> list[Block]:
    if not drafts:
        return [Text(["There is no draft yet."])]
    plans = {draft.name: draft.plan for draft in drafts}
    plant, month = drafts[0].plan.plant, drafts[0].plan.month
    found = [measures(plan) for plan in plans.values()]
    rows = [[words, *(one[key] for one in found)] for key, words in DRAFT_MEASURES.items()]
    rows = [row for row in rows if any(cell is not None for cell in row[1:])]
    title = f"Drafts for {month_name(month)} (cost in {plant.currency})"
    blocks: list[Block] = [
        Table(title, ["Measure", *plans], rows),
        costs_table(plant, {name: one.plan for name, one in plans.items()}),
    ]
    if plant.family:
        blocks.insert(1, _orders_by_family(plans))
    lines = [_described(draft, (stale or {}).get(draft.name)) for draft in drafts]
    if len({len(plan.problem.months) for plan in plans.values()}) > 1:
        lines.append("The horizons differ, so figures over the horizon do not compare.")
    return [*blocks, Text(lines, "What each draft assumes", bullets=True)]


def _orders_by_family(plans: Mapping[str, MonthlyPlan]) -> Table:
    rows: dict[tuple[str, str], dict[str, float]] = {}
    for name, one in plans.items():
        for route, quantity in zip(one.plant.routes, one.plan.ordered[:, 0].tolist(), strict=True):
            order = how(route) if route.has_table else route.kind
            rows.setdefault((route.family, order), {})[name] = quantity
    cells = [
        [family, order, *(quantities.get(name) for name in plans)]
        for (family, order), quantities in rows.items()
        if order == "made" or any(quantities.values())
    ]
    return Table("This month's orders (own units)", ["Family", "Order", *plans], cells)


def _described(draft: Draft, stale: str | None) -> str:
    plan = draft.plan
    assumed = [
        *draft.asked.what_ifs,
        *(monthly_text.fix_sentence(one, plan.plant) for one in plan.fixes),
        *(f"{key} released" for key in draft.asked.released),
        *(["a shortfall is accepted"] if plan.limits == "broken" else []),
    ]
    why = f" ({plan.reason})" if plan.reason else ""
    since = f" Stale: since it was made, {stale}." if stale else ""
    return f"{draft.name}, by {plan.run_by}{why}: {'; '.join(assumed) or 'no change'}.{since}"
