import pytest

from aggplan.planning.study.recommendation import ScoredRun, advice_in_words, advise

RUNS = [
    {"horizon": horizon, "ending": ending, "regret_pct": regret}
    for horizon, ending, regret in [
        (1, "free", None),
        (1, "lookahead", 0.9),
        (3, "penalty", 0.3),
        (3, "lookahead", 0.2),
        (11, "free", 0.1),
    ]
]


@pytest.mark.parametrize(
    ("tolerance", "shortest", "setting"),
    [
        (0, 1, (11, "free")),
        (0.25, 1, (3, "lookahead")),
        (1, 1, (1, "lookahead")),
        (1, 2, (3, "lookahead")),
    ],
)
def test_the_shortest_horizon_near_the_best_with_its_best_ending(tolerance, shortest, setting):
    advice = advise(RUNS, tolerance, shortest)
    assert (advice.horizon, advice.ending) == setting
    assert advice.best == ScoredRun(11, "free", 0.1)
    assert 'horizon = {} and ending = "{}"'.format(*setting) in advice_in_words(advice, "")[1]


def test_infeasible_runs_give_no_advice():
    assert advise(RUNS[:1], 1) is None
    assert "longer horizons" in advice_in_words(None, "")[0]


def test_the_study_ends_with_it(cli):
    study = ["study", "example", "--direct", "--months", 4, "--horizon", "1,3", "--ending", "free"]
    result = cli(*study, "--json", "--tolerance", 0).json
    least = min(run["regret_pct"] for run in result["runs"] if run["status"] == "optimal")
    assert result["advice"]["regret_pct"] == result["advice"]["best"]["regret_pct"] == least
    assert "set horizon = 1" in cli(*study, "--tolerance", 100).out.strip().splitlines()[-1]
    for wrong in (-1, "nan"):
        assert "--tolerance" in cli(*study, "--tolerance", wrong, code=2).err
