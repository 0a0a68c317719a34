import polars as pl
import pytest

from aggplan.common.errors import InputError
from aggplan.inputs.scenario_file import read_scenarios
from tests.plants import FIRST, tiny

LONG = (
    "scenario,month,demand\nlow,2025-01,90\nlow,2025-02,80.5\nhigh,2025-01,1200\nhigh,2025-02,130\n"
)
TWO = tiny(family=[{"name": "Pumps", "hours_per_unit": 1}, {"name": "Öfen", "hours_per_unit": 2}])


@pytest.fixture
def read(tmp_path):
    def read(text, plant=None, months=None, encoding="utf-8"):
        (tmp_path / "futures.csv").write_bytes(text.encode(encoding))
        return read_scenarios(tmp_path / "futures.csv", plant or tiny(), FIRST, months, most=120)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LONG, "utf-8"),
        (LONG.replace("low,2025-02", " LOW ,2025-02"), "utf-8"),
        (LONG.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Our scenarios\n\n" + LONG + "low,2024-12,5\n", "utf-8-sig"),
        ("Szenario;Jan 2025;Feb 2025\nlow;90;80,5\nhigh;1.200;130\n", "cp1252"),
        (
            "Year,Month,Units,Case\n2025,2,80.5,low\n2025,2,130,high\n"
            '2025,1,"1,200",high\n2025,1,90,low\n',
            "utf-8",
        ),
    ],
)
def test_layouts_and_spellings_read_alike(read, text, encoding):
    scenarios = read(text, encoding=encoding)
    assert scenarios.names == ["low", "high"]
    assert scenarios.demand.tolist() == [[[90, 80.5]], [[1200, 130]]]


@pytest.mark.parametrize(
    "text",
    [
        "path,month,family,demand\n1,2025-01,öfen,2\n1,2025-01,pumps,1\n"
        "2,2025-01,Pumps,3\n2,2025-01,Öfen,4\n",
        "scenario,month,Öfen,Pumps\n1,2025-01,2,1\n2,2025-01,4,3\n",
    ],
)
def test_families_come_in_the_plant_s_order_and_numbers_may_name_scenarios(read, text):
    scenarios = read(text, TWO)
    assert (scenarios.names, scenarios.demand.tolist()) == (["1", "2"], [[[1], [2]], [[3], [4]]])


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_workbooks_and_parquet(tmp_path, suffix):
    frame = pl.DataFrame({"scenario": [7, 8], "month": [FIRST] * 2, "demand": [1.234, 5.0]})
    file = tmp_path / f"futures.{suffix}"
    (frame.write_excel if suffix == "xlsx" else frame.write_parquet)(file)
    scenarios = read_scenarios(file, tiny(), FIRST, None, most=120)
    assert (scenarios.names, scenarios.demand.ravel().tolist()) == (["7", "8"], [1.234, 5])


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("month,demand\n2025-01,5\n", {}, "needs the columns scenario, month and demand"),
        ("scenario,month,demand\n", {}, "needs the columns"),
        (LONG.replace("130", ""), {}, '"high" has no demand for 2025-02.*--months 1'),
        (LONG, {"months": 3}, "no demand for 2025-03.*--months 2"),
        (LONG.replace("2025", "2024"), {}, "ends in 2024-02, but the paths begin.*2025-01"),
        (LONG + "low,2025-02,7\n", {}, "row 6, column C: its scenario has this month already"),
        (LONG.replace("90", "-90"), {}, "row 2, column C: demand is negative"),
        (LONG.replace("90", "9o"), {}, '"9o" is not a number'),
        (LONG.replace("2025-02,130", "2025-13,130"), {}, '"2025-13" is not a date'),
        (LONG.replace("high,2025-02", ",2025-02"), {}, "row 5, column C: has no scenario"),
        ("scenario,probability,month,demand\na,1,2025-01,5\n", {}, "equally likely"),
        (LONG, {"plant": TWO}, "a family is missing; give each row one of Pumps, Öfen"),
        ("scenario,month,family,demand\na,2025-01,Fans,5\n", {"plant": TWO}, '"Fans": no such'),
        ("scenario,month,family,demand\na,2025-01,Pumps,5\n", {"plant": TWO}, "demand of Öfen"),
    ],
)
def test_faults_are_named(read, text, options, said):
    with pytest.raises(InputError, match=said):
        read(text, **options)
