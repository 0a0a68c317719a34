from datetime import date

import pytest

from aggplan.common.keys import split_key
from aggplan.common.months import label
from aggplan.maths.analysis.limits import family_key
from aggplan.maths.analysis.relief import reliefs, why_no_reliefs
from aggplan.maths.solvers.stage import solve_stage
from aggplan.plant import Plant
from tests.plants import problem_of, random_paper_plant, tiny

KEYS = {
    "rate_limit": ("capacity", "max_rate", 1),
    "minimum_stock": ("inventory", "minimum", -1),
    "maximum_stock": ("inventory", "maximum", 1),
}


def test_capacity_in_the_planners_words(solver):
    plant = tiny(capacity={"max_rate": 10}, costs={"excess": 2})
    (relief,) = reliefs(problem_of(plant, [0, 130]), solver)
    assert (relief.month, relief.saving, relief.up_to) == (date(2025, 2, 1), 20, pytest.approx(3))
    assert relief.sentence(plant) == (
        "one more hour a day of capacity in February 2025 saves $20.00, and so does each further "
        "one, up to 3"
    )


def test_a_limit_that_is_only_just_met_is_worth_nothing(solver):
    plant = tiny(capacity={"max_rate": 10}, costs={"excess": 2})
    assert reliefs(problem_of(plant, [0, 100]), solver) == []


def test_the_penalty_price_is_never_shown_as_a_saving(solver):
    plant = tiny(capacity={"max_rate": 10}, inventory={"band_low": 500}, costs={"shortage": 3})
    (relief,) = reliefs(problem_of(plant, [50], ending="penalty"), solver)
    assert relief.saving == pytest.approx(10 * (3 - 1))


def test_a_mip_says_that_it_has_none(solver):
    problem = problem_of(tiny(capacity={"hours_per_worker_day": 5, "whole_workers": True}), [100])
    assert reliefs(problem, solver) == []
    assert "MIP" in why_no_reliefs(problem)


def test_each_saving_holds_over_its_range_and_no_further(solver):
    def cost(relief, amount):
        table, key, sign = KEYS[relief.constraint]
        file = plant.parameters()
        usual = file[table][key]
        file[table][key] = {"default": usual, label(relief.month): max(usual + sign * amount, 0)}
        return solve_stage(problem_of(Plant.from_parameters(file), demand), solver).plan.cost.sum()

    checked = 0
    for seed in range(25):
        plant, demand = random_paper_plant(seed, months=8)
        for relief in [
            r for r in reliefs(problem_of(plant, demand), solver) if r.constraint in KEYS
        ][:3]:
            base = cost(relief, 0)
            assert base - cost(relief, relief.up_to) == pytest.approx(relief.total, rel=1e-3)
            assert base - cost(relief, 1.5 * relief.up_to) < 1.5 * relief.total * (1 - 1e-6)
            checked += 1
    assert checked >= 20


def test_a_name_with_a_quote_gives_a_key_that_can_be_set():
    plant = tiny(family=[{"name": '12" pipe', "hours_per_unit": 1}])
    assert split_key(family_key(plant, '12" pipe', "price")) == ["family", '12" pipe', "price"]
