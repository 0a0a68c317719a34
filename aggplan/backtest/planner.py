"""The monthly run as a policy."""

from dataclasses import dataclass, field, replace
from datetime import date

from aggplan.arrays import Floats
from aggplan.demand import Records, Series
from aggplan.model.plan import Plan
from aggplan.model.problem import Problem, State
from aggplan.monthly.expectation import expect
from aggplan.monthly.policy import Proposal, monthly_problem, propose
from aggplan.plant import Plant
from aggplan.solvers import Solver


@dataclass
class Planner:
    """Call it for consecutive months. With no feasible plan it takes the least-violating one.

    It is given history alone. Today's forecast file may know how the past turned out, and stock
    counts belong to what the plant really made.
    """

    plant: Plant
    history: Series
    horizon: int
    ending: str
    hedge: bool
    solver: Solver
    problems: dict[date, Problem] = field(default_factory=dict)
    proposals: list[Proposal] = field(default_factory=list)

    def __call__(self, month: date, opening: State) -> Plan:
        records = Records.of_history(self.history)
        problem, _ = monthly_problem(
            self.plant, records, month, opening, self.horizon, self.ending, hedge=self.hedge
        )
        basis = None
        if self.proposals:
            last = self.proposals[-1]
            held = tuple(map(last.plan.decision, range(1, self.plant.planning.frozen_months)))
            problem, basis = replace(problem, held=held), last.stage.basis
        self.problems[month] = problem
        self.proposals.append(propose(problem, self.solver, basis))
        return self.proposals[-1].plan

    @property
    def infeasible_months(self) -> list[date]:
        return [p.stage.problem.first for p in self.proposals if p.limits == "broken"]

    def forecast(self, month: date, count: int) -> Floats:
        """What the run of `month` expected, so that a rival is neither better nor worse told."""
        if month in self.problems and count <= self.horizon:
            return self.problems[month].demand[:, :count]
        return expect(Records.of_history(self.history), month, count).demand
