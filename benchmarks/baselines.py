"""The loops that `benchmarks/paths.py` compares `simulate_paths` with.

None breaks ties or checks an answer, and all end the horizon `free`.
"""

import time
from itertools import cycle
from types import SimpleNamespace

import highspy
import numpy as np
import pulp
from scipy import sparse

from aggplan.common.months import add_months, month_range
from aggplan.maths.endings import build
from aggplan.maths.model.state import State
from aggplan.maths.paths.variation import price_slopes, repriced
from aggplan.maths.solvers.highs import loaded
from aggplan.plant import figures_for

INF = highspy.kHighsInf


def plain_figures(plant, months):
    """A plant's figures by family, for a plant with one crew that makes and perhaps buys."""
    figures = figures_for(plant, months)
    routes, price, families = figures.routes, figures.price, len(plant.families)

    def by_family(values, kind):
        result, chosen = np.zeros((families, len(months))), routes.is_kind(kind).ravel()
        result[routes.family[chosen]] = np.broadcast_to(values, (len(chosen), len(months)))[chosen]
        return result

    def of_main_crew(source, *names):
        return {name: np.broadcast_to(getattr(source, name)[0], len(months)) for name in names}

    prices = vars(price) | of_main_crew(
        price, "regular", "overtime", "rate_increase", "rate_decrease"
    )
    prices |= {"material": by_family(price.order, "made")}
    prices |= {"subcontract": by_family(price.order, "bought")}
    uses = routes.uses.by_source(len(routes.family), 0)[:, routes.is_kind("made").ravel()]
    return SimpleNamespace(
        **vars(figures) | {"price": SimpleNamespace(**prices), "uses": uses},
        **of_main_crew(figures.crews, "regular_days", "overtime_days", "max_rate", "max_overtime"),
        max_subcontract=by_family(routes.most, "bought"),
        may_subcontract=by_family(1, "bought") > 0,
    )


class CompactModel:
    """One stage in as few rows as it takes: limits and the stock band are bounds on columns.

    Stock is band_low + inside + excess - shortage - backlog. The rows that differ between paths
    come first: each family's balances, then the first month's change of rate.
    """

    def __init__(self, plant, first, horizon):
        highspy.Highs.resetGlobalScheduler(True)  # or HiGHS refuses another number of threads
        f = plain_figures(plant, month_range(first, horizon))
        price, families = f.price, len(plant.families)
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)  # a tenth faster than the default
        self.cost, self.upper, self.entries, self.bounds = [], [], [], []
        self.kinds = {}

        def columns(kind, cost, upper=INF, where=True):
            cost, upper, where = np.broadcast_arrays(cost, upper, where)
            index = np.full(cost.shape, -1)
            index[where] = len(self.cost) + np.arange(where.sum())
            self.cost += cost[where].tolist()
            self.upper += upper[where].tolist()
            self.kinds[kind] = index[where]
            return index

        def row(lower, upper, *terms):
            self.entries += [(len(self.bounds), c, v) for c, v in terms if c >= 0 and v]
            self.bounds.append((lower, upper))

        rate = columns("regular", price.regular * f.regular_days, f.max_rate)
        overtime = columns("overtime", price.overtime, f.max_overtime)
        rise, fall = columns("rise", price.rate_increase), columns("fall", price.rate_decrease)
        inside = columns("inside", 0.0, f.band_high - f.band_low)
        excess = columns("excess", price.excess, f.maximum - f.band_high)
        short = columns("shortage", price.shortage, f.band_low - np.maximum(f.minimum, 0))
        owed = columns("backlog", price.shortage + price.backlog, -f.minimum, f.may_backlog)
        bought = columns("subcontract", price.subcontract, f.max_subcontract, f.may_subcontract)
        lost = columns("lost_sale", price.lost_sale, INF, f.may_lose_sales)
        simple = not (plant.family or plant.capacity.allow_idle or price.material.any())
        made = columns("material", price.material, INF, not simple)

        def stock(i, t, sign):
            parts = [(inside, sign), (excess, sign), (short, -sign), (owed, -sign)]
            return [(part[i, t], s) for part, s in parts] if t >= 0 else []

        def hours(t):
            return [(rate[t], f.regular_days[t]), (overtime[t], 1)]

        for i, t in np.ndindex(families, horizon):
            supply = [*(hours(t) if simple else []), (made[i, t], 1), (bought[i, t], 1)]
            row(0, 0, *supply, (lost[i, t], 1), *stock(i, t - 1, 1), *stock(i, t, -1))
        for t in range(horizon):
            row(0, 0, (rate[t], 1), (rate[t - 1] if t else -1, -1), (rise[t], -1), (fall[t], 1))
        for t in range(horizon):
            row(-INF, 0, (overtime[t], 1), (rate[t], -f.overtime_days[t]))
            if not simple:
                used = zip(made[:, t], -f.hours_per_unit[:, 0], strict=True)
                row(0, INF if plant.capacity.allow_idle else 0, *hours(t), *used)
            for uses, limit in zip(f.uses, f.resources[:, t], strict=True):
                row(-INF, limit, *zip(made[:, t], uses, strict=True))
        self._load()
        self.rows = np.arange(families * horizon + 1, dtype=np.int32)
        self.band_low = f.band_low
        self.state = np.array([[*part[:, 0], rate[0]] for part in (inside, excess, short, owed)])

    def _load(self):
        rows, columns, values = zip(*self.entries, strict=True)
        shape = (len(self.bounds), len(self.cost))
        matrix = sparse.csr_array((values, (rows, columns)), shape=shape)
        self.highs.addVars(shape[1], np.zeros(shape[1]), np.array(self.upper))
        self.highs.changeColsCost(shape[1], np.arange(shape[1]), np.array(self.cost))
        lower, upper = np.array(self.bounds, dtype=float).T.copy()
        self.highs.addRows(
            shape[0], lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )

    def right_sides(self, inventory, rate, demand):
        sides = demand + np.diff(self.band_low, prepend=0.0)
        sides[..., 0] -= inventory
        return np.column_stack([sides.reshape(len(rate), -1), rate])

    def closing(self, solutions):
        inside, excess, short, owed = np.moveaxis(
            solutions[:, self.state] * (self.state >= 0), 1, 0
        )
        return self.band_low[:, 0] + (inside + excess - short - owed)[:, :-1], inside[:, -1]


def warm_loop(plant, demand, horizon, prices=None):
    """CPU seconds a solve. Only the loop over paths is timed: with 10,000 paths, building the
    model and solving it cold for the first would not show.

    `prices` are factors by kind, (paths,) each.
    """
    opening = State.at_start(plant)
    inventory = np.tile(opening.inventory, (len(demand), 1))
    rate = np.full(len(demand), opening.rate)
    seconds = solves = 0
    for stage in range(demand.shape[2] - horizon + 1):
        model = CompactModel(plant, add_months(plant.start.month, stage), horizon)
        highs, rows, count = model.highs, model.rows, len(model.rows)
        sides = model.right_sides(inventory, rate, demand[..., stage : stage + horizon])
        costs, columns = np.tile(model.cost, (len(sides), 1)), np.arange(len(model.cost))
        for kind, factor in (prices or {}).items():
            costs[:, model.kinds[kind]] *= factor[:, None]
        highs.changeRowsBounds(count, rows, sides[-1], sides[-1])
        highs.run()
        solutions = []
        started = time.process_time()
        for side, cost in zip(sides, costs, strict=True):
            highs.changeRowsBounds(count, rows, side, side)
            if prices:
                highs.changeColsCost(len(columns), columns, cost)
            highs.run()
            solutions.append(highs.getSolution().col_value)
        seconds += time.process_time() - started
        assert highs.getModelStatus() != highspy.HighsModelStatus.kNotset, "HiGHS did not run"
        solves += len(sides)
        inventory, rate = model.closing(np.array(solutions))
    return seconds / solves


def compact_optimum(plant, demand):
    """The first stage's least cost for (families, horizon) demand: it must equal aggplan's."""
    model, opening = CompactModel(plant, plant.start.month, demand.shape[1]), State.at_start(plant)
    side = model.right_sides(opening.inventory, np.array([opening.rate]), demand[None])[0]
    model.highs.changeRowsBounds(len(side), model.rows, side, side)
    model.highs.run()
    return model.highs.getObjectiveValue()


def pulp_loop(plant, demand, horizon):
    """CPU seconds a solve of the paper's model, written anew in PuLP at each stage of one path.

    PuLP calls HiGHS inside the process here, which is faster than its default, CBC through files.
    """
    stock, rate = plant.start.inventory, plant.start.rate
    stages = len(demand) - horizon + 1
    figures = plain_figures(plant, month_range(plant.start.month, len(demand)))
    days, extra_days, price = figures.regular_days, figures.overtime_days, figures.price
    started = time.process_time()
    for stage in range(stages):
        model, cost, states = pulp.LpProblem("stage", pulp.LpMinimize), [], [(stock, rate)]
        for t in range(stage, stage + horizon):
            names = ("overtime", "rise", "fall", "excess", "short")
            extra, rise, fall, excess, short = (model.add_variable(f"{n}{t}", 0) for n in names)
            r = model.add_variable(f"rate{t}", 0, figures.max_rate[t])
            i = model.add_variable(f"stock{t}", figures.minimum[0, t], figures.maximum[0, t])
            model += extra <= extra_days[t] * r
            model += r - states[-1][1] == rise - fall
            model += i == states[-1][0] + days[t] * r + extra - demand[t]
            model += i - excess <= figures.band_high[0, t]
            model += i + short >= figures.band_low[0, t]
            cost += [price.regular[t] * days[t] * r, price.overtime[t] * extra]
            cost += [price.rate_increase[t] * rise, price.rate_decrease[t] * fall]
            cost += [price.excess[0, t] * excess, price.shortage[0, t] * short]
            states.append((i, r))
        model += pulp.lpSum(cost)
        assert model.solve(pulp.HiGHS(msg=False)) == pulp.LpStatusOptimal
        stock, rate = (variable.value() for variable in states[1])
    return (time.process_time() - started) / stages


def same_matrix_loop(batch):
    """CPU seconds a solve of one stage on aggplan's own matrix, for the cost alone."""
    model = build(batch.single(0))
    program = model.program
    highs, cost = loaded(program), program.objectives["cost"]
    highs.setOptionValue("threads", 1)
    rows, columns = program.rows["stock_balance"].index.ravel(), np.arange(len(cost))
    sides = batch.problem.demand.reshape(len(batch), -1)
    costs = repriced(cost, price_slopes(model, batch.prices), batch.prices)
    highs.changeColsCost(len(cost), columns, cost)
    highs.run()
    started = time.process_time()
    for side, cost in zip(sides, cycle(costs)):
        highs.changeRowsBounds(len(rows), rows, side, side)
        if batch.prices:
            highs.changeColsCost(len(cost), columns, cost)
        highs.run()
        solution = highs.getSolution().col_value
    seconds = time.process_time() - started
    assert solution and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds / len(batch)
