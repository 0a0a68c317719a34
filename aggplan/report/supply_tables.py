"""What to make on which line, buy from whom and ship where; and the load of crews and sites."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months, label
from aggplan.common.wording import month_name, number
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.rows import Row, crew_rows, extra_rows, route_rows
from aggplan.plant import Plant
from aggplan.plant.crew import HOURS
from aggplan.plant.routes import Route
from aggplan.report.blocks import Block, Table, Text

_CREW_HEADINGS = {
    "month": "Month",
    "crew": "Crew",
    "rate": "Rate",
    "workers": "Workers",
    "hired": "Hired",
    "let_go": "Let go",
    "leavers": "Leave",
    "regular": "Regular",
    "overtime": "Overtime",
    "extra": "Extra",
    "training": "Training",
    "idle": "Idle",
    "load": "Load %",
}
_ALWAYS = ("month", "crew", "rate", "regular", "overtime")


def how(route: Route) -> str:
    """Describe a route, such as "make on line 2", "buy from Acme" or "ship from Leeds"."""
    if not route.has_table:
        return route.name
    if route.source:
        site = route.source.rpartition("@")[2]
        return f"ship from {site}" + ("" if route.name == site else f" by {route.name}")
    return f"buy from {route.name}" if route.kind == "bought" else f"make on {route.name}"


def this_month(plant: Plant, plan: Plan) -> list[Block]:
    """Return this month's detail beyond the family totals: routes, crews and extra capacity."""
    blocks: list[Block] = [*_orders_by_route(plant, plan), *for_later(plant, plan)]
    if _shows_crews(plant):
        blocks.append(_crews(plant, plan, "This month by crew", months=1))
    lines = [
        f"{number(row['quantity'])} {_of_extra(plant, row)}"
        for row in extra_rows(plant, plan, months=1)
        if number(row["quantity"]) != "0"
    ]
    return [*blocks, Text(lines, "To arrange", bullets=True)] if lines else blocks


def for_later(plant: Plant, plan: Plan) -> list[Text]:
    """List this month's orders that arrive later, unless the table by route shows them."""
    lines = [
        f"{'start' if route.kind == 'made' else 'buy'} {number(units)} "
        f"{plant.units_of(plant.families[family])} now, for "
        f"{month_name(add_months(plan.figures.months[0], route.lead_time))}"
        for route, family, units in zip(
            plant.routes, plant.network.family, plan.ordered[:, 0], strict=True
        )
        if route.lead_time and units and not plant.has_route_tables
    ]
    return [Text(lines, "Orders for later months", bullets=True)] if lines else []


def over_the_horizon(plant: Plant, plan: Plan) -> list[Block]:
    months = [label(month) for month in plan.figures.months]
    blocks: list[Table] = []
    if plant.has_route_tables:
        orders = zip(plant.routes, plan.ordered.tolist(), strict=True)
        rows = [[route.family, how(route), *row] for route, row in orders if any(row)]
        blocks.append(Table("Orders by route (own units)", ["Family", "Order", *months], rows))
    if _shows_crews(plant):
        blocks.append(_crews(plant, plan, "Plan by crew"))
    if plant.extra:
        extras = zip(plant.extra_names, plan.extras.tolist(), strict=True)
        blocks.append(
            Table("Extra capacity", ["Extra", *months], [[name, *row] for name, row in extras])
        )
    if plant.sites:
        loads = site_loads(plant, plan)
        rows = [
            [site, what, *hours[place].tolist()]
            for place, site in enumerate(plant.sites)
            for what, hours in loads.items()
            if hours[place].any()
        ]
        blocks.append(Table("Load by site (standard hours)", ["Site", "Figure", *months], rows))
    return [block for block in blocks if block.rows]


def site_loads(plant: Plant, plan: Plan) -> dict[str, Floats]:
    """Return demand, supply and stock by site, each (sites, months) in standard hours."""
    is_at = np.array([[family.site == site for family in plant.families] for site in plant.sites])
    units = {
        "Demand": plan.demand,
        "Made": plan.made,
        "Bought": plan.bought,
        "Shipped in": plan.shipped_in,
        "Shipped out": plan.shipped_out,
        "Stock": plan.inventory,
    }
    return {what: is_at @ (plan.figures.hours_per_unit * each) for what, each in units.items()}


def crew_loads(plan: Plan) -> Floats:
    """Return each crew's needed hours in percent of its regular hours. A pool shares one load."""
    pooling = plan.figures.crews.pooling
    needed, regular = (
        pooling.total(h)[pooling.targets] for h in (plan.needed_hours, plan.regular_hours)
    )
    return 100 * np.divide(needed, regular, out=np.full_like(needed, np.nan), where=regular > 0)


def order_rows(plant: Plant, plan: Plan) -> list[Row]:
    """Return the orders file's rows: one per first-month order, and one per family with none.

    A plant without [[family.route]] tables always has one row a family, as its importers expect.
    """
    month = plan.figures.months[0]
    by_family: dict[str, list[Row]] = {name: [] for name in plant.family_names}
    for order in route_rows(plant, plan, months=1):
        if order["quantity"]:
            by_family[order["family"]].append(order)

    def row(family: str | None, orders: list[Row]) -> Row:
        def total(*kinds: str) -> float:
            return sum((order["quantity"] for order in orders if order["kind"] in kinds), 0.0)

        def shared(key: str) -> object:
            return orders[0][key] if len({order[key] for order in orders}) == 1 else None

        return {
            "month": month,
            "family": family,
            "made": total("made"),
            "bought": total("bought"),
            "route": " and ".join(order["route"] for order in orders) or None,
            "kind": shared("kind"),
            "quantity": total("made", "bought", "shipped", "extra"),
            "start": month,
            "due": shared("due"),
        }

    rows = [
        row(family, some)
        for family, orders in by_family.items()
        for some in (
            [[order] for order in orders] if orders and plant.has_route_tables else [orders]
        )
    ]
    extras = (extra for extra in extra_rows(plant, plan, months=1) if extra["quantity"])
    return rows + [
        row(None, [e | {"route": e["extra"], "kind": "extra", "due": month}]) for e in extras
    ]


def _orders_by_route(plant: Plant, plan: Plan) -> list[Table]:
    month = plan.figures.months[0]
    rows = [
        [route.family, how(route), quantity, add_months(month, route.lead_time)]
        for route, quantity in zip(plant.routes, plan.ordered[:, 0].tolist(), strict=True)
        if quantity and plant.has_route_tables
    ]
    title = "This month's orders (own units)"
    return [Table(title, ["Family", "Order", "Quantity", "Due"], rows)] if rows else []


def _shows_crews(plant: Plant) -> bool:
    return bool(plant.crew) or plant.has_turnover


def _crews(plant: Plant, plan: Plan, title: str, months: int | None = None) -> Table:
    loads = crew_loads(plan).T.ravel().round().tolist()
    rows = [
        row | {"load": None if np.isnan(load) else load}
        for row, load in zip(crew_rows(plant, plan, months), loads, strict=False)
    ]
    is_unused = not (plan.paid_hours[0].any() or plant.start.rate) and plant.crew
    rows = [row for row in rows if not (is_unused and row["crew"] == plant.crew_names[0])]
    rows.sort(key=lambda row: plant.crew_names.index(row["crew"]))
    keys = [key for key in _CREW_HEADINGS if key in _ALWAYS or any(row[key] for row in rows)]
    return Table(
        f"{title} (hours; rate and its changes in hours a day)",
        [_CREW_HEADINGS[key] for key in keys],
        [[row[key] for key in keys] for row in rows],
    )


def _of_extra(plant: Plant, row: Row) -> str:
    """Return the words after an extra's amount: "hours of temps", "more of space (rented)"."""
    resource, name = row["resource"], row["extra"]
    is_named = not name.startswith(resource)
    if resource in plant.resources:
        return f"more of {resource}" + (f" ({name})" if name != resource else "")
    whose = "" if resource == HOURS else f" for the crew {resource}"
    if is_named:
        return f"hours of {name}{whose}"
    return f"extra hours{whose}" + (f" ({name})" if name != resource else "")
