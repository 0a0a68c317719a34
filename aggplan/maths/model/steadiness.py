"""Keep each route's orders per working day steady from month to month.

Stock inside the band is free, so a plan of several families can share the same hours among them in
many ways at one cost. Left to chance, each family's orders then saw up and down.
"""

from dataclasses import replace

import numpy as np

from aggplan.maths.model.window import Window

STEADINESS = "steadiness_"  # the prefix of its rows, and of columns whose price nobody pays


def steady_orders(s: Window) -> None:
    """Charge a change in orders at `planning.steadiness` times the cost of its regular hours.
    Where that is 0, the least change still breaks ties. Months without regular days are skipped."""
    problem, figures, routes = s.problem, s.figures, s.routes
    working = np.flatnonzero(s.crews.regular_days[0])
    if problem.is_yardstick or not (problem.rules.orders_are_steady and working.size):
        return
    days, last_output = s.crews.regular_days[0, working], problem.opening.daily_output
    applies = routes.steadied & ((np.arange(len(days)) > 0) | (last_output is not None))
    if not applies.any():
        return
    months = tuple(figures.months[month] for month in working)
    axes = replace(s.by_route, months=months, size=s.by_route.size / days.max())
    opening = np.zeros(axes.shape)
    if last_output is not None:
        opening[:, 0] = last_output
    output = (1 / days) * s.order.in_months(working)
    rise = s.variable(f"{STEADINESS}rise", axes, where=applies)
    fall = s.variable(f"{STEADINESS}fall", axes, where=applies)
    change = output - output.previous(0.0 * output.last)
    s.constrain(f"{STEADINESS}change", axes, (change - rise + fall).equals(opening), where=applies)

    regular = figures.price.regular
    standard_hours = figures.hours_per_unit[routes.family] * regular[0]
    hours_cost = np.maximum(standard_hours, routes.priced(routes.hours, regular))[:, working]
    price = s.plant.planning.steadiness * hours_cost * days
    s.charge(price * (rise + fall))
    if (is_free := applies & (price == 0)).any():
        weight = is_free * figures.weight[routes.family] * days
        s.builder.minimise("steadiness", weight * (rise + fall))
