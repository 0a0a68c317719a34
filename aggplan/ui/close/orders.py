"""Draw a month's orders for the person who approves them."""

import polars as pl
from nicegui import ui

from aggplan import Standing
from aggplan.common.wording import money
from aggplan.ui import widgets
from aggplan.ui.formats import figure
from aggplan.ui.grid.load_rows import crew_title
from aggplan.ui.in_worker import ShownPlan


def draw_orders(standing: Standing, plan: ShownPlan) -> None:
    _draw_headline(standing, plan)
    units = dict(standing.families.select("family", "unit").rows())
    closing = dict(plan.families.filter(month=plan.month).select("family", "inventory").rows())
    orders = plan.routes.filter(month=plan.month)
    is_listed = (pl.col("quantity") > 0) | (
        (pl.col("quantity").sum().over("family") == 0) & pl.col("family").is_first_distinct()
    )
    rows = [
        [
            order["family"] if standing.has_families else "All products",
            _how(order["kind"], order["route"]),
            order["quantity"],
            units.get(order["family"], ""),
            order["due"],
            closing[order["family"]],
        ]
        for order in orders.filter(is_listed).to_dicts()
    ]
    extras = plan.extras.filter(pl.col("quantity") > 0, month=plan.month)
    rows += [
        [name, "Arrange", quantity, "hours" if of == "hours" else of, plan.month, None]
        for name, of, quantity in extras.select("extra", "resource", "quantity").rows()
    ]
    widgets.table(["Product", "Order", "Quantity", "Unit", "Due", "Closing stock"], rows, page=12)


def _draw_headline(standing: Standing, plan: ShownPlan) -> None:
    crews = plan.crews.filter(month=plan.month).to_dicts()
    with ui.element().classes("headline"):
        _draw_figure(money(plan.cost, standing.currency), "cost of the month")
        for crew in (crew for crew in crews if crew["rate"] or len(crews) == 1):
            whose = f"{crew_title(crew['crew'], len(crews))}: " if crews[1:] else ""
            if crew["workers"] is None:
                _draw_figure(figure(crew["rate"]), f"{whose}hours a day")
            else:
                _draw_figure(figure(crew["workers"]), f"{whose}people")
            _draw_figure(figure(crew["overtime"]), "hours of overtime")


def _draw_figure(amount: str, meaning: str) -> None:
    with ui.element():
        ui.label(amount).classes("large")
        ui.label(meaning).classes("quiet")


def _how(kind: str, route: str) -> str:
    if route in ("make", "buy"):
        return route.title()
    return {"made": "Make on ", "bought": "Buy from ", "shipped": "Send from "}[kind] + route
