"""The monthly run as a policy to replay."""

from dataclasses import dataclass, field
from datetime import date

from aggplan.common.arrays import Floats
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import Held, State
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import Stage
from aggplan.planning.monthly.expectation import expect
from aggplan.planning.monthly.monthly_problem import Method, monthly_problem
from aggplan.planning.monthly.policy import Proposal, propose_one
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series


@dataclass
class Planner:
    """A policy to call for consecutive months. If no plan is feasible, it uses the least-violating.

    It sees only the demand history: today's forecast file may contain hindsight, and stock counts
    reflect what the plant really made, not what the replay makes.
    """

    plant: Plant
    history: Series
    method: Method
    solver: Solver
    problems: dict[date, Problem] = field(default_factory=dict)
    proposals: list[Proposal[Stage]] = field(default_factory=list)

    def __call__(self, month: date, opening: State, held: Held | None) -> Plan:
        records = Records.of_history(self.history, self.plant.planning)
        self.problems[month], _ = monthly_problem(
            self.plant, records, self.method, month=month, opening=opening, held=held
        )
        basis = self.proposals[-1].solved.basis if self.proposals else None
        self.proposals.append(propose_one(self.problems[month], self.solver, basis))
        return self.proposals[-1].plan

    @property
    def infeasible_months(self) -> list[date]:
        return [proposal.solved.problem.first for proposal in self.proposals if proposal.broken]

    def forecast(self, month: date, count: int) -> Floats:
        """Return the forecast that the run of `month` used, so that other policies get the same."""
        if month in self.problems and count <= self.method.horizon:
            return self.problems[month].demand[:, :count]
        return expect(Records.of_history(self.history, self.plant.planning), month, count).demand
