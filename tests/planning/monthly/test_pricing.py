"""What holds for the price of any fix, on seeded random plants."""

from dataclasses import replace

import numpy as np
import pytest

from aggplan.maths.model.fixes import Fix
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.monthly.policy import propose_one
from aggplan.planning.monthly.pricing import price_fixes
from tests.plants import problem_of, random_general_plant


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_the_free_plans_own_values_cost_nothing_and_no_others_save(seed, solver):
    random = np.random.default_rng(seed)
    plant, demand = random_general_plant(seed)
    problem = problem_of(plant, demand, ending="penalty")
    free = solve_stage(problem, solver)

    def plan_with(fixes):
        return propose_one(replace(problem, fixes=fixes), solver)

    if free.plan is None:
        assert price_fixes(plan_with, []).proposal.limits != "kept"
        return

    def own_value(kind):
        month, family = random.integers(len(problem.months)), random.integers(len(plant.families))
        name = None if kind in ("rate", "overtime") else plant.family_names[family]
        fix = Fix(kind, name, problem.months[month], 0)
        values = getattr(free.plan, kind)
        return replace(fix, value=float(values[family, month] if name else values[month]))

    fixes = [own_value(kind) for kind in ("rate", "overtime", "made", "bought")]
    priced = price_fixes(plan_with, fixes)
    assert list(priced.costs.values()) == [0] * 4
    assert priced.proposal.plan.made == pytest.approx(free.plan.made, abs=1e-6)

    moved = [replace(fix, value=fix.value * random.uniform(0.9, 1.1)) for fix in fixes]
    priced = price_fixes(plan_with, moved)
    fixed = solve_stage(replace(problem, fixes=tuple(moved)), solver)
    assert min(priced.costs.values(), default=0) >= 0
    if fixed.plan is None:
        assert priced.to_blame in moved
    else:
        extra = fixed.objective.total - free.objective.total
        assert sum(priced.costs.values()) == pytest.approx(extra, abs=1e-7 * free.objective.total)
