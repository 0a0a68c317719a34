"""Round the months that are being frozen to whole heads and whole units.

The program stays linear. Its decisions are rounded a group at a time, and the rest of the plan is
solved again around each group, so hours, components and limits go on adding up. A decision that
can be rounded neither up nor down keeps its fraction.

A stored stage is rounded again by the audit, so a change to these rules needs a new `EDITION`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.maths.model.build import Model
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.backend import Basis
from aggplan.maths.solvers.lexicographic import Optimum
from aggplan.maths.solvers.solver import Solver

# Try an order both ways if one unit costs this share of a month, but only a group's costliest few.
LARGE_UNIT, MOST_TRIALS = 0.005, 6
MOST_PULLS = 12
MOST_CREWS_TRIED = 3  # both ways, since each doubles the work where some order stays a fraction
_DECIMALS = 6  # to which fractions and shares are compared, so that both solvers choose alike
_CHEAPER = 1e-9  # as a share of the objective


@dataclass(frozen=True)
class _Point:
    """An optimum of `program`, in which the decisions that are rounded so far are fixed."""

    program: Program
    x: Floats
    basis: Basis | None
    fractions: int = 0  # the decisions so far that could not be rounded

    def is_cheaper_than(self, other: "_Point") -> bool:
        for name in ("violation", "cost"):
            if (objective := self.program.objectives.get(name)) is not None:
                own, others = float(objective @ self.x), float(objective @ other.x)
                if abs(own - others) > _CHEAPER * (abs(others) + 1):
                    return own < others
        return False


@dataclass(frozen=True)
class _Group:
    """Some routes' orders in one month."""

    month: int
    routes: Ints
    columns: Ints


def rounded(model: Model, found: Optimum, solver: Solver) -> Floats:
    """Return the solution with whole orders. Set-ups stay as the search found them."""
    program, x = model.program, found.x
    fixed = np.flatnonzero(program.whole)
    program = replace(program.fixing(fixed, x[fixed]), whole=np.zeros_like(program.whole))
    # A limit that this plan keeps is kept, even if the plan breaks others.
    breaches = np.concatenate([fixed[:0], *map(program.columns_named, model.horizon.breaches)])
    kept = breaches[x[breaches] <= 1e-8 * program.size[breaches]]
    point = _Point(program.bounding(kept, 0.0, np.maximum(x[kept], 0.0)), x, found.basis)
    rounding, problem = _Rounding(model, solver), model.problem
    for month in range(min(problem.plant.planning.frozen_months, len(problem.months))):
        point = rounding.of_month(point, month)
    return point.x


@dataclass(frozen=True)
class _Rounding:
    model: Model
    solver: Solver

    def of_month(self, point: _Point, month: int, crew: int = 0) -> _Point:
        """Round one month: the heads of each crew from `crew` on, then orders, then extras.
        Each crew takes the cheaper whole number, unless the other lets more orders be whole."""
        if crew == len(self.model.problem.plant.crews):
            for group in self._groups(month):
                point = self._of_group(point, group)
            return self._with_whole_extras(point, month)
        best = None
        for crewed in self._whole_crews(point, month, crew):
            done = self.of_month(crewed, month, crew + 1)
            if best is None or done.fractions < best.fractions:
                best = done
            if best.fractions == point.fractions or crew >= MOST_CREWS_TRIED:
                break
        assert best is not None
        return best

    def _whole_crews(self, point: _Point, month: int, crew: int) -> list[_Point]:
        """Return the feasible points with this crew's heads rounded down or up, cheaper first."""
        if not (hours := float(self.model.horizon.crews.head[crew, 0])):
            return [point]
        column = self.model.horizon.rate.places[crew, month : month + 1]
        heads = round(float(point.x[column[0]]) / hours, 9)
        counts = sorted({np.floor(heads), np.ceil(heads)}, key=lambda count: abs(count - heads))
        tried = (self._fixed(point, column, np.array([count * hours])) for count in counts)
        crews = [crew for crew in tried if crew]
        if crews[1:] and crews[1].is_cheaper_than(crews[0]):
            crews.reverse()
        return crews or [replace(point, fractions=point.fractions + 1)]

    def _with_whole_extras(self, point: _Point, month: int) -> _Point:
        """Round extras up as far as their limits allow, since bought capacity may go unused."""
        columns = self.model.horizon.extra.places[:, month]
        whole = np.ceil(point.x[columns] - self._noise(columns))
        extras = self.model.problem.figures.extras
        for place in np.flatnonzero((whole <= extras.most[:, month]) & (extras.step[:, 0] == 0)):
            point = self._fixed(point, columns[[place]], whole[[place]]) or point
        return point

    def _groups(self, month: int) -> Iterator[_Group]:
        """Yield the groups in rounding order: products before their inputs, and a family's routes
        one after another, so that the later ones make up for the earlier."""
        plant, routes = self.model.problem.plant, self.model.horizon.routes
        is_whole = np.array([family.whole for family in plant.families])[routes.family]
        is_whole &= routes.lot_multiple[:, 0] == 0
        # A return draws on a family that comes before its own, so returns go first.
        levels = np.where(plant.network.is_return, -1, plant.widest_bill.levels()[routes.family])
        turns, columns = routes.supplies.ranks, self.model.horizon.order.places[:, month]
        for level, turn in sorted(set(zip(levels[is_whole], turns[is_whole], strict=True))):
            chosen = np.flatnonzero(is_whole & (levels == level) & (turns == turn))
            yield _Group(month, chosen, columns[chosen])

    def _of_group(self, point: _Point, group: _Group) -> _Point:
        columns, noise = group.columns, self._noise(group.columns)
        down, up = np.floor(point.x[columns] + noise), np.ceil(point.x[columns] - noise)
        values, nearby = down, point
        if (down < up).any():
            wanted = self._to_round_up(point, group, fraction=point.x[columns] - down)
            values, nearby = self._reachable(point, columns, down=down, up=up, upwards=wanted)
        is_whole = ~np.isnan(values)
        best = self._fixed(nearby if is_whole.all() else point, columns[is_whole], values[is_whole])
        if best is None:
            return replace(point, fractions=point.fractions + len(columns))
        for place in self._large_units(point, group, among=is_whole & (down < up)):
            other = down[place] + up[place] - values[place]
            trial = self._fixed(best, columns[place : place + 1], np.array([other]))
            if trial and trial.is_cheaper_than(best):
                best = trial
        return replace(best, fractions=point.fractions + int((~is_whole).sum()))

    def _to_round_up(self, point: _Point, group: _Group, *, fraction: Floats) -> Flags:
        """Return which orders to round up: to the nearest, with two exceptions. An order goes up
        rather than take stock below the band, and down rather than start overtime in a month."""
        plan, month = self.model.plan(point.x), group.month
        figures, routes = plan.figures, plan.figures.routes
        fraction = np.round(fraction, _DECIMALS)
        arrival = np.minimum(month + routes.lead[group.routes], len(figures.months) - 1)
        due = routes.family[group.routes], arrival
        above_band = np.round((plan.inventory - figures.band_low)[due], _DECIMALS)
        below_limit = np.round(plan.outside_limits[due], _DECIMALS) < 0
        must_rise = (fraction > 0) & (((above_band >= 0) & (above_band < fraction)) | below_limit)
        upwards = must_rise | (fraction >= 0.5)
        by_crew = routes.hours.by_source(len(routes.family), month)[:, group.routes]
        for crew in np.flatnonzero(np.round(plan.overtimes[:, month], _DECIMALS) == 0).tolist():
            hours = by_crew[crew]
            added = float(hours @ (upwards - fraction) - plan.idle_hours[crew, month])
            for place in np.argsort(fraction, kind="stable").tolist():
                if added > 1e-5 * hours.sum() and upwards[place] and not must_rise[place]:
                    upwards[place], added = hours[place] == 0, added - hours[place]
        return np.asarray(upwards)

    def _reachable(
        self, point: _Point, columns: Ints, *, down: Floats, up: Floats, upwards: Flags
    ) -> tuple[Floats, _Point]:
        """Return whole values that together keep every limit (NaN for an order that has none), and
        the best plan with the orders as they were last pulled.

        Each order is pulled towards its side. One that a limit holds back is pulled the other way,
        ahead of the rest; if that fails too, it is pulled its own way ahead of the rest.
        """
        lower, upper, upwards = down.copy(), up.copy(), upwards.copy()
        noise = self._noise(columns)
        # Weights that follow no pattern leave one best answer, whichever solver looks for it.
        strength = point.program.objectives["last_tie"][columns] / point.program.size[columns]
        ahead, attempts = np.zeros(len(columns), dtype=bool), np.zeros(len(columns), dtype=int)
        values = np.full(len(columns), np.nan)
        for _ in range(MOST_PULLS):
            pull = np.zeros((2, len(point.x)))
            pull[np.where(ahead, 0, 1), columns] = np.where(upwards, -strength, strength)
            pulls = {"ahead": pull[0], "pull": pull[1]} if ahead.any() else {"pull": pull[1]}
            objectives = {**pulls, **point.program.objectives}
            program = replace(point.program.bounding(columns, lower, upper), objectives=objectives)
            if (found := self.solver.solve(program, point.basis).optimum) is None:
                break
            x, point = found.x[columns], replace(point, x=found.x, basis=found.basis)
            is_whole = np.abs(x - np.rint(x)) <= noise
            values = np.where(is_whole, np.rint(x), np.nan)
            lower, upper = (np.where(ahead & is_whole, values, side) for side in (lower, upper))
            ahead = ~is_whole & (attempts < 2)
            if not ahead.any():
                break
            upwards, attempts = upwards ^ ahead, attempts + ahead
        return values, point

    def _large_units(self, point: _Point, group: _Group, *, among: Flags) -> list[int]:
        """Return the group's indices of the orders worth trying both ways, costliest unit first."""
        unit = self.model.problem.figures.full_order_cost()[group.routes, group.month]
        a_month = float(self.model.plan(point.x).cost.mean()) if among.any() else 0.0
        share = np.round(unit / (a_month or 1.0), _DECIMALS) * among
        dearest = np.argsort(-share, kind="stable")[:MOST_TRIALS].tolist()
        return [place for place in dearest if share[place] >= LARGE_UNIT]

    def _fixed(self, point: _Point, columns: Ints, values: Floats) -> _Point | None:
        """Return the best plan with `columns` fixed at `values`, or None if there is none."""
        program = point.program.fixing(columns, values)
        if (np.abs(point.x[columns] - values) <= self._noise(columns)).all():
            x = point.x.copy()
            x[columns] = values
            return replace(point, program=program, x=x)
        found = self.solver.solve(program, point.basis).optimum
        return replace(point, program=program, x=found.x, basis=found.basis) if found else None

    def _noise(self, columns: Ints) -> Floats:
        """Return the tolerance within which a column's value counts as a whole number."""
        return np.minimum(1e-10 * self.model.program.size[columns], 0.01)
