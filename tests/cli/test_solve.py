import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.plants import edit

CASES = sorted((ROOT / "tests/cases").glob("*/plant.toml"))
SOLVERS = pytest.mark.parametrize("name", ["gurobi", "highs"])


@SOLVERS
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.parent.name)
@pytest.mark.slow
def test_published_optimum(cli, case, name):
    measure, published = re.search(r"# optimal (cost|profit): (.*)", case.read_text()).groups()
    result = cli("solve", case, "--solver", name, "--json").json
    decimals = len(published.partition(".")[2])
    as_printed = 0.5 * 10**-decimals if decimals >= 2 else 0  # the source has rounded it
    expected = pytest.approx(float(published), rel=1e-9, abs=as_printed)
    assert (result["solver"], result[measure]) == (name, expected)
    assert sum(result["costs"].values()) == pytest.approx(result["cost"])


@SOLVERS
@pytest.mark.parametrize(("horizon", "cost"), [(6, 62818.97), (24, 301505.42)])
def test_figures_of_an_independent_lp(cli, folder, name, horizon, cost):
    options = ["--horizon", horizon, "--ending", "free", "--solver", name, "--json"]
    result = cli("solve", "example/plant.toml", *options).json
    assert (round(result["cost"], 2), len(result["months"])) == (cost, horizon)
    assert not list(folder.glob("*.duckdb*"))


def test_the_plan_is_shown_by_month_family_and_kind_with_what_binds(cli):
    out = cli("solve", "families", "--ending", "penalty").out
    assert re.search(r"2023-11 +snow blowers", out) and "Workers" in out and "Material" in out
    assert re.search(
        r"one more unit of press in \w+ 2023 saves \$[\d.]+, and so does each further one, up to",
        out,
    )


def test_whole_workers_show_no_prices(cli):
    assert "MIP" in cli("solve", ROOT / "tests/cases/red_tomato_integer").out


def test_a_what_if_stands_beside_the_base_case(cli):
    options = ["--horizon", 24, "--set", "capacity.max_rate=160", "--set", "costs.regular=4"]
    result = cli("solve", "example", *options, "--json").json
    assert result["base"]["cost"] == cli("solve", "example", "--horizon", 24, "--json").json["cost"]
    assert result["cost"] < result["base"]["cost"]
    assert "The what-if saves $" in cli("solve", "example", *options).out
    scaled = cli("solve", "example", "--scale-demand", 1.1, "--json").json
    assert scaled["months"][0]["demand"] == pytest.approx(1.1 * 2080)


def test_an_infeasible_plan_is_explained_and_its_remedy_works(cli):
    options = ["solve", "example", "--scale-demand", 1.6]
    assert "2023-07 is the first month that fails" in cli(*options, code=1).out
    why = cli(*options, "--json", code=1).json["explanation"]
    assert cli(*options, *why["remedies"][0]["options"], "--json").json["status"] == "optimal"


def test_the_forecast_file_continues_the_history(cli, folder):
    assert "2026-01" in cli("solve", "example", "--horizon", 37, code=2).err
    (folder / "example/next.csv").write_text("month,demand\n2025-12,1\n2026-01,1234\n")
    months = cli("solve", "example", "--horizon", 37, "--set", "demand.forecast=next.csv", "--json")
    assert [month["demand"] for month in months.json["months"][-2:]] == [3960, 1234]


@pytest.mark.parametrize(
    "options",
    [
        ("--horizon", 0),
        ("--ending", "x"),
        ("--solver", "x"),
        ("--scale-demand", "nan"),
        ("--write", "m.txt"),
    ],
)
def test_a_wrong_option(cli, options):
    assert cli("solve", "example", *options, code=2).out == ""


@pytest.mark.parametrize("arguments", [["--help"], ["study", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "aggplan", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)$", done.stderr, flags=re.MULTILINE))
    assert "Usage" in done.stdout and "typer" in loaded
    assert not loaded & {"prefect", "gurobipy", "highspy", "numpy", "polars", "duckdb"}


@pytest.mark.parametrize("options", [(), ("--families",)])
def test_init_writes_a_plant_that_solves_and_never_overwrites(cli, options):
    cli("init", 'my "plant"', *options)
    assert cli("solve", 'my "plant"', "--horizon", 3, "--json").json["plant"] == 'my "plant"'
    assert "exists already" in cli("init", 'my "plant"', code=2).err


def test_a_plant_that_starts_after_its_history_can_ask_what_if_and_study(cli):
    edit("example/plant.toml", '"2023-01"', '"2026-01"')
    ran = cli("solve", "example", "--horizon", 3, "--scale-demand", 1.1, "--json")
    assert "forecast" in ran.err
    base, scaled = (case["months"][0]["demand"] for case in (ran.json["base"], ran.json))
    assert base == cli("plan", "example", "--dry-run", "--json").json["demand"]
    assert scaled == pytest.approx(1.1 * base, rel=1e-3)
    study = ["study", "example", "--direct", "--months", 3, "--horizons", 2, "--endings", "free"]
    assert cli(*study, "--json").json["runs"][0]["first_month"] == "2025-09-01"
    edit("example/plant.toml", '"2026-01"', '"2026-02"')
    assert "2026-02" in cli("solve", "example", code=2).err
    assert "2026-02" in cli(*study, code=2).err


def test_version(cli):
    assert re.fullmatch(r"aggplan [\d.]+\n", cli("--version").out)
