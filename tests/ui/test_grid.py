"""The grid's rows, without a browser."""

import shutil
from collections import defaultdict
from itertools import pairwise

import pytest

import aggplan
from aggplan.ui.grid.layout import Layout
from aggplan.ui.grid.rows import line_id, parts_of
from aggplan.ui.history_tab import against_actual
from aggplan.ui.in_worker import ShownPlan
from aggplan.ui.words import warning_words
from tests.conftest import ROOT
from tests.plants import edit
from tests.ui.planner import FOR_A_TERMINAL

pytestmark = pytest.mark.usefixtures("without_reports")

QUICKLY = {"hedge": False, "ending": "penalty"}


def laid_out(plant, layout=None, **options):
    standing = aggplan.standing(plant)
    plan = ShownPlan.of(aggplan.draft(plant, dry_run=True, solver="highs", **options))
    layout = layout or Layout(details=True)
    layout.take(standing, plan, is_a_step=False)
    layout.folds = dict.fromkeys(layout.groups, True)
    return layout, layout.lines({}, "waiting"), plan


@pytest.mark.parametrize("name", ["example", "network", "bicycles"])
@pytest.mark.slow
def test_what_is_shown_adds_up_in_every_month_past_or_planned(name, folder):
    """With lead times, yields, lanes, components, late news, and a draft's own opening stock."""
    shutil.copytree(ROOT / "data" / name, "own")
    for _ in range(2):
        plan = aggplan.plan("own", horizon=4, solver="highs", **QUICKLY)
    first, last = aggplan.load_plant("own").family_names[0], plan.families["family"][-1]
    made = plan.families["made"][0]
    aggplan.enter("own", {"production": {first: 0.9 * made}, "scrap": {first: 3}})
    aggplan.enter("own", {"stock_counts": {last: 77}}, month=aggplan.standing("own").frozen[0, 0])
    opening = {first: plan.families["inventory"][0] + 5}
    layout, lines, plan = laid_out("own", horizon=4, **QUICKLY, inventory=opening)

    sums, closings, openings = defaultdict(float), {}, {}
    for line in (line for line in lines if parts_of(line.id)[0] in ("family", "total")):
        sign = {"O": line.label == "Opening stock", "+": 1, "±": 1, "\u2212": -1}.get(
            line.label[0], 0
        )
        for month, value in layout.rows[line.id].values.items() if line.id in layout.rows else ():
            cell = (*parts_of(line.id)[:2], month)
            sums[cell] += sign * (value or 0)
            if line.label == "= Closing stock":
                closings[cell] = value
            elif line.label == "Opening stock":
                openings[cell] = value
    assert len({month for *_, month in closings}) == 6
    assert {cell: sums[cell] for cell in closings} == pytest.approx(closings, abs=0.01)
    in_order = sorted(closings)
    for cell, following in pairwise(in_order):
        if cell[:2] == following[:2]:
            assert closings[cell] == pytest.approx(openings[following], abs=1e-6)
    assert closings["family", last, in_order[0][2]] == pytest.approx(77)
    # All arrivals are by route, but for what was on order before the first plan.
    unexplained = {parts_of(line.id)[1] for line in lines if "On order" in line.label}
    assert unexplained == ({"frames", "wheels"} if name == "bicycles" else set())

    for warning in plan.cautions:
        assert not FOR_A_TERMINAL.search(warning_words(warning, aggplan.standing("own").names))
        if cell := layout.cell_of(warning):
            assert cell[0] in [line.id for line in layout.lines({}, "waiting")], warning


def test_zero_rows_are_hidden_but_one_that_was_shown_stays(folder):
    edit("example/plant.toml", "horizon = 11", "horizon = 3")
    overtime = line_id("crew", "main", "overtime")
    none = {f"overtime.2023-0{month}": 0 for month in (1, 2, 3)}
    layout, lines, _ = laid_out("example", scale_demand=0.9)
    assert overtime not in [line.id for line in lines]
    for fixes in (none | {"overtime.2023-02": 5}, {}):
        _, lines, _ = laid_out("example", layout, scale_demand=0.9, fixes=fixes)
        assert overtime in [line.id for line in lines]


@pytest.mark.slow
def test_the_history_follows_a_correction(folder):
    for _ in range(2):
        aggplan.plan("example", horizon=2)
    aggplan.enter("example", {"stock_counts": {"all": 4321}}, month="2023-01")
    assert against_actual(aggplan.standing("example"))["actual_inventory"][0] == pytest.approx(4321)
