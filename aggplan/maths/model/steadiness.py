"""Keep each family's orders steady from month to month, for each working day.

Stock inside the band is free, so a plan of several families can share the same hours among them in
many ways at one cost. Left to chance, each family's orders then saw up and down.
"""

from dataclasses import replace

import numpy as np

from aggplan.maths.model.window import Window

STEADINESS = "steadiness_"  # starts the names of its rows, and of columns whose price nobody pays


def steady_orders(s: Window) -> None:
    """A change costs `planning.steadiness` times its regular hours. Where that is nothing, the
    least change still breaks ties. A month without regular days is passed over."""
    problem, figures = s.problem, s.figures
    working = np.flatnonzero(figures.regular_days)
    is_yardstick = problem.ends_in is not None  # hindsight is the cheapest plan, steady or not
    if problem.edition < 3 or is_yardstick or not (figures.steadied.any() and working.size):
        return
    days, last_output = figures.regular_days[working], problem.opening.daily_output
    months = tuple(figures.months[month] for month in working)
    axes = replace(s.by_family, months=months, size=problem.sizes / days.max())
    hour_price = s.plant.planning.steadiness * figures.price.regular[working]
    price = hour_price * figures.hours_per_unit * days
    has_previous = (np.arange(len(days)) > 0) | (last_output is not None)
    for index, name in enumerate(("made", "bought")):
        if not (applies := figures.steadied[index] & has_previous).any():
            continue
        output = (1 / days) * getattr(s, name).in_months(working)
        opening = np.zeros(axes.shape)
        if last_output is not None:
            opening[:, 0] = last_output[index]
        rise = s.variable(f"{STEADINESS}{name}_rise", axes, where=applies)
        fall = s.variable(f"{STEADINESS}{name}_fall", axes, where=applies)
        previous = output.previous(0.0 * output.last)
        change = (output - previous - rise + fall).equals(opening)
        s.constrain(f"{STEADINESS}{name}", axes, change, where=applies)
        s.charge(price * (rise + fall))
        if (is_free := applies & (price == 0)).any():
            s.builder.minimise("steadiness", (is_free * figures.weight * days) * (rise + fall))
