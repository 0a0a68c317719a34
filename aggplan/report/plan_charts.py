"""The charts of one plan."""

from itertools import cycle

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.wording import COST_NAMES
from aggplan.maths.model.earnings import cash_flow, sales_margin
from aggplan.maths.model.plan import Plan
from aggplan.plant import Plant
from aggplan.report.chart import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PINK,
    RED,
    SKY,
    Chart,
    ChartSeries,
)
from aggplan.report.supply_tables import crew_loads, how, site_loads

HOURS = "standard hours"
FAR_OFF = 4


def supply(plan: Plan) -> Chart:
    series = [
        ChartSeries(
            "Regular time",
            "bar",
            SKY,
            (plan.regular - np.minimum(plan.idle, plan.regular)).tolist(),
        ),
        ChartSeries("Overtime", "bar", ORANGE, plan.overtime.tolist()),
        ChartSeries(
            "Other crews",
            "bar",
            BLUE,
            (plan.regular_hours + plan.overtimes)[1:].sum(axis=0).tolist(),
        ),
        ChartSeries("Extra hours", "bar", RED, plan.extra_hours.sum(axis=0).tolist()),
        ChartSeries("Bought in", "bar", GREEN, plan.hours(plan.bought).tolist()),
        ChartSeries("Sales turned away", "bar", PINK, plan.hours(plan.lost).tolist()),
        ChartSeries(
            "Paid idle time", "bar", "#C8C8C8", np.minimum(plan.idle, plan.regular).tolist()
        ),
        ChartSeries("Demand", "line", INK, plan.hours(plan.demand).tolist()),
    ]
    return Chart("Demand against supply", HOURS, plan.figures.months, series, from_zero=True)


def stock(plant: Plant, plan: Plan, family: int | None = None) -> Chart:
    """Chart the stock of one family in its own units, or of the whole plant in standard hours."""
    figures = plan.figures

    def of(quantity: Floats) -> list[float]:
        with np.errstate(invalid="ignore"):  # 0 hours per unit times an infinite limit is NaN
            values: list[float] = (
                plan.hours(quantity) if family is None else quantity[family]
            ).tolist()
        return values

    series = [
        ChartSeries("Stock", "line", INK, of(plan.inventory)),
        ChartSeries("Band", "band", PALE, of(figures.band_high), of(figures.band_low)),
        ChartSeries("Minimum", "limit", RED, of(figures.minimum)),
        ChartSeries("Maximum", "limit", GREY, of(figures.maximum)),
    ]
    if min(series[-1].values) > FAR_OFF * max(*series[0].values, *series[1].values):
        series.pop()  # a maximum this high would flatten the other series
    if family is None:
        title = "Stock of all families" if plant.family else "Stock against its band and limits"
        return Chart(title, HOURS, figures.months, series)
    chosen = plant.families[family]
    return Chart(f"Stock of {chosen.name}", chosen.unit, figures.months, series)


def rate(plan: Plan) -> Chart:
    series = [
        ChartSeries("Rate", "line", BLUE, plan.rate.tolist()),
        ChartSeries("Capacity", "limit", RED, plan.figures.crews.max_rate[0].tolist()),
    ]
    return Chart(
        "Rate against capacity", "hours a day", plan.figures.months, series, from_zero=True
    )


def resources(plant: Plant, plan: Plan) -> Chart:
    """Chart the load of the four busiest resources; more lines could not be told apart."""
    available, used = plan.resource_capacity, plan.resources_used
    share = 100 * np.divide(used, available, out=np.full_like(used, np.nan), where=available > 0)
    busiest = np.argsort(-np.nan_to_num(share).max(axis=1), kind="stable")
    names = list(plant.resources)
    series = [
        ChartSeries(names[index], "line", colour, share[index].tolist())
        for index, colour in zip(busiest, COLOURS[:4], strict=False)
    ]
    full = ChartSeries("Capacity", "limit", RED, [100.0] * len(plan.rate))
    title = "Shared resources" if len(series) == len(names) else "The busiest shared resources"
    return Chart(title, "% of capacity", plan.figures.months, [*series, full], from_zero=True)


def crews(plant: Plant, plan: Plan) -> Chart:
    loads = zip(plant.crew_names, crew_loads(plan).tolist(), cycle(COLOURS), strict=False)
    series = [ChartSeries(name, "line", colour, load) for name, load, colour in loads]
    regular = ChartSeries("Regular time", "limit", RED, [100.0] * len(plan.rate))
    return Chart(
        "Load of the crews",
        "% of regular hours",
        plan.figures.months,
        [*series, regular],
        from_zero=True,
    )


def sites(plant: Plant, plan: Plan) -> Chart:
    made = zip(plant.sites, site_loads(plant, plan)["Made"].tolist(), cycle(COLOURS), strict=False)
    series = [ChartSeries(site, "bar", colour, hours) for site, hours, colour in made]
    series.append(ChartSeries("Demand", "line", INK, plan.hours(plan.demand).tolist()))
    return Chart("Made at each site", HOURS, plan.figures.months, series, from_zero=True)


def routes(plant: Plant, plan: Plan, family: int) -> Chart:
    own = zip(np.flatnonzero(plant.network.family == family).tolist(), cycle(COLOURS), strict=False)
    series = [
        ChartSeries(how(plant.routes[r]), "bar", colour, plan.ordered[r].tolist())
        for r, colour in own
    ]
    chosen = plant.families[family]
    return Chart(
        f"Orders of {chosen.name} by route",
        chosen.unit,
        plan.figures.months,
        series,
        from_zero=True,
    )


def costs(plant: Plant, plan: Plan) -> Chart:
    totals = {COST_NAMES[kind]: float(cost.sum()) for kind, cost in plan.plant_costs.items()}
    kinds = sorted((name for name in totals if totals[name]), key=lambda name: -totals[name])
    kinds = kinds or [COST_NAMES["regular"]]
    series = [ChartSeries("Cost", "bar", BLUE, [totals[name] for name in kinds])]
    unit = f"{plant.currency} over {len(plan.rate)} months"
    return Chart("Cost by kind", unit, kinds, series, x_title="Kind")


def earnings(plant: Plant, plan: Plan) -> Chart:
    series = [
        ChartSeries("Revenue", "bar", SKY, plan.revenue.sum(axis=0).tolist()),
        ChartSeries("Margin on sales", "line", INK, sales_margin(plan).sum(axis=0).tolist()),
        ChartSeries("Cash flow", "line", BLUE, cash_flow(plan).sum(axis=0).tolist()),
    ]
    return Chart("Revenue, margin and cash flow", plant.currency, plan.figures.months, series)
