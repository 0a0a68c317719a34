"""A plan at a glance: its orders, what needs attention, and what changed."""

from nicegui import ui

from aggplan import MonthPlan
from aggplan.common.wording import money, number, signed, some
from aggplan.ui.widgets import bullets, card

MOST_FAMILIES = 8
_FIGURES = {
    "rate": "hours a day",
    "workers": "heads",
    "overtime": "hours overtime",
    "inventory": "hours in stock",
}


def cards(plan: MonthPlan) -> None:
    with card("Needs attention", "brief attention"):
        # A missing actual comes before what follows from it.
        bullets([*plan.warnings, *plan.attention], sign="⚠")
        if not (plan.warnings or plan.attention):
            ui.label("Nothing.")
    with card("This month's orders", "brief"):
        _orders(plan)
    with card("What changed since the last plan", "brief"):
        changes = plan.changes.select("cause", "detail", "rate", "cost").rows()
        bullets(
            f"{cause}: {detail}. Rate {signed(rate)}, cost {_signed_money(cost, plan)}."
            for cause, detail, rate, cost in changes
        )
        if not changes:
            ui.label("Nothing, or there is no earlier plan.")


def _orders(plan: MonthPlan) -> None:
    month = plan.months.row(0, named=True)
    figures = [(number(month[key]), unit) for key, unit in _FIGURES.items() if key in month]
    with ui.row().classes("gap-x-4 gap-y-1"):
        for amount, unit in [*figures, (money(plan.cost, plan.currency), "cost")]:
            with ui.column().classes("gap-0"):
                ui.label(amount).classes("figure")
                ui.label(unit).classes("quiet")
    orders = plan.families.filter(month=plan.month).select("family", "made", "bought").rows()
    if plan.has_families and len(orders) <= MOST_FAMILIES:
        said = (
            f"{name} {number(made)}{f' (and buy {number(bought)})' if bought else ''}"
            for name, made, bought in orders
        )
        ui.label(f"Make: {'; '.join(said)}.").classes("words")
    lanes = plan.routes.filter(month=plan.month, kind="shipped").rows(named=True)
    shipped = [
        f"{number(o['quantity'])} {o['source']} to {o['site']}" for o in lanes if o["quantity"]
    ]
    extras = plan.extras.filter(month=plan.month).select("extra", "quantity").rows()
    arranged = [f"{name} {number(quantity)}" for name, quantity in extras if quantity]
    for verb, parts in (("Ship", shipped), ("Arrange", arranged)):
        if parts:
            ui.label(f"{verb}: {some(parts, MOST_FAMILIES)}.").classes("words")


def what_moved(before: MonthPlan, after: MonthPlan, count: int) -> str:
    """Leads with the one price of the step. The horizon's own cost is only a part of that."""
    moved = f"This step moved {count} figures."
    new = after.fixes.join(before.fixes, on=["key", "value"], how="anti")
    if len(new) == 1:
        text, breakdown = new.select("text", "breakdown").row(0)
        parts = f" Of that, {breakdown}." if breakdown else ""
        return f"{text[:1].upper()}{text[1:]}.{parts} {moved}"
    if len(new):
        cost = _signed_money(float(new["cost"].sum()), after)
        return f"These {len(new)} fixes change the cost by {cost} in all. {moved}"
    if after.what_if and after.what_if != before.what_if:
        return f"{after.what_if} {moved}"
    if after.extra_cost != before.extra_cost:
        return f"The fixed decisions now cost {money(after.extra_cost, after.currency)}. {moved}"
    return moved


def _signed_money(amount: float, plan: MonthPlan) -> str:
    return ("+" if amount > 1e-9 else "") + money(amount, plan.currency)
