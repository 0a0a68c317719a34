"""Cut a risk run into batches, which any process can work on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from aggplan.maths.endings import build
from aggplan.maths.paths import Engine
from aggplan.maths.solvers import Solver
from aggplan.planning.risk.policy import Policy, RiskStart
from aggplan.planning.risk.results import BatchResults
from aggplan.planning.risk.rollout import roll_paths
from aggplan.planning.risk.uncertainty import Uncertainty

# The default number of paths is the first of these whose estimated effort fits _BUDGET.
USUAL_PATHS = (10_000, 5000, 2000, 1000, 500, 200, 100, 50, 20)
_BUDGET = 45.0
_BATCH_EFFORT = 15.0  # large enough to repay a batch's set-up, small enough to balance workers
_BATCH_CELLS = 3_000_000  # limit on the array cells in a batch, which bounds its memory
MAX_BATCH = 20_000


@dataclass(frozen=True)
class RiskJob:
    standing: RiskStart
    policies: list[Policy]
    uncertainty: Uncertainty
    paths: range
    solver: str

    def split(self, size: int) -> Iterator["RiskJob"]:
        for start in range(0, len(self.paths), size):
            paths = self.paths[start : start + size]
            uncertainty = replace(self.uncertainty, source=self.uncertainty.source.for_paths(paths))
            yield replace(self, uncertainty=uncertainty, paths=paths)

    def __call__(self) -> list[BatchResults]:
        """Simulate this job's paths, and return one result per policy."""
        events = self.uncertainty.events(self.paths)
        with Solver(self.solver) as solver:
            return [
                BatchResults.of(
                    roll_paths(Engine(self.standing.plant, solver), self.standing, policy, events),
                    policy,
                )
                for policy in self.policies
            ]


@dataclass(frozen=True)
class Sizing:
    paths: int
    batch: int


def sizing(policies: list[Policy], months: int, uncertain_prices: bool) -> Sizing:
    """Choose path count and batch size from LP sizes, not timings, so that a seed reproduces."""
    programs = [build(policy.problem).program for policy in policies]
    sizes = [sum(program.matrix.shape) for program in programs]
    # Roughly the seconds that one path takes on a slow core, bunched or solved warm.
    steps = 8 if policies[0].problem.is_hedged else 1
    effort = months * sum(min(steps * 7e-12 * size**3, 2.3e-6 * size) for size in sizes)
    effort *= 3 if uncertain_prices else 1
    effort += months * sum(0.1 for program in programs if program.whole.any())
    paths = next((n for n in USUAL_PATHS if n * effort <= _BUDGET), USUAL_PATHS[-1])
    cells = max(sizes) + months * len(policies[0].problem.demand)
    return Sizing(paths, max(int(min(_BATCH_EFFORT / effort, _BATCH_CELLS / cells, MAX_BATCH)), 1))
