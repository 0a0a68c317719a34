from datetime import date

import pytest

from aggplan.inputs.plant_file import load_plant
from aggplan.maths.analysis.infeasibility import explain
from aggplan.maths.solvers.stage import solve_stage
from tests.plants import problem_of, random_general_plant, random_paper_plant, tiny, write_plant


def test_too_little_capacity(solver):
    plant = tiny(start={"inventory": 20}, capacity={"max_rate": 10}, inventory={"minimum": 20})
    why = explain(problem_of(plant, [50, 180, 150, 0]), solver)
    assert (why.month, why.hours) == (date(2025, 2, 1), pytest.approx(30))
    assert {"capacity.max_rate", "inventory.minimum"} <= {c.key for c in why.conflicts}
    assert "2025-02" in why.text and "30 hours short" in why.text
    texts = [remedy.text for remedy in why.remedies]
    assert "raise capacity.max_rate by 2.667 hours a day" in texts  # 80 hours over 30 days
    assert "open with 80 hours more stock" in texts
    assert not any("minimum" in text for text in texts)  # all of it would not be enough


def test_too_much_stock(solver):
    why = explain(
        problem_of(tiny(start={"inventory": 90}, inventory={"maximum": 50}), [10]), solver
    )
    assert "30 hours over its maximum" in why.text
    assert why.remedies[0].options == ("--set", "inventory.maximum=80.0")


def test_a_shared_resource_names_the_family_in_its_units(solver):
    family = {"name": "coils", "unit": "tonnes", "hours_per_unit": 2, "uses": {"mill": 0.5}}
    why = explain(problem_of(tiny(resources={"mill": 10}, family=[family]), [26]), solver)
    assert "6 tonnes of coils short" in why.text and why.hours == pytest.approx(12)
    assert why.remedies[0].options == ("--set", "resources.mill=13.0")


def test_whole_workers_can_be_the_conflict(solver):
    capacity = {
        "max_rate": 15,
        "hours_per_worker_day": 8,
        "whole_workers": True,
        "allow_idle": True,
    }
    why = explain(problem_of(tiny(capacity=capacity), [100]), solver)
    assert "capacity.whole_workers" in why.text
    assert why.remedies[0].options == ("--set", "capacity.max_rate=16.0")


@pytest.mark.parametrize("random_plant", [random_paper_plant, random_general_plant])
@pytest.mark.slow
def test_each_remedy_mends_the_plan_and_a_smaller_one_does_not(random_plant, solver, tmp_path):
    def feasible(options, months=None):
        option, value = options or (None, None)
        changed = load_plant(file, [value] if option == "--set" else [])
        factor = float(value) if option == "--scale-demand" else 1
        chosen = value if option == "--ending" else ending
        problem = problem_of(
            changed, factor * demand[:, :months], ending=chosen, clear_backlog=not months
        )
        return solve_stage(problem, solver).plan is not None

    tried = 0
    for seed in range(20):
        plant, demand = random_plant(seed, months=6)
        demand, ending = demand * 1.6, ["free", "no-shortage", "penalty"][seed % 3]
        file = write_plant(tmp_path, plant, demand)
        if feasible(()):
            continue
        problem = problem_of(plant, demand, ending=ending, clear_backlog=True)
        why = explain(problem, solver)
        assert why.conflicts and why.hours > 0
        if random_plant is random_paper_plant:
            failing = problem.months.index(why.month) + 1
            assert not feasible((), failing) and (failing == 1 or feasible((), failing - 1))
        for remedy in why.remedies:
            assert feasible(remedy.options), (seed, remedy)
            if remedy.options[0] == "--scale-demand":
                assert not feasible(("--scale-demand", float(remedy.options[1]) + 1e-3))
            tried += 1
    assert tried >= 15
