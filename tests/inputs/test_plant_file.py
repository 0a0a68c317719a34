from datetime import date

import pytest

from aggplan import InputError, load_plant
from aggplan.plant import Plant
from tests.plants import edit

MISTAKES = [
    (
        "example",
        "max_rate",
        "max_rat",
        "capacity.max_rat is not a known key; did you mean max_rate",
    ),
    (
        "example",
        "overtime =",
        "overtme =",
        "costs.overtme is not a known key; did you mean overtime",
    ),
    ("example", "[capacity]", "[zzz]", "zzz is not a known key; remove it"),
    ("example", "band_high = 6000", "band_high = 9500", "band_high (9500) is above maximum (9000)"),
    ("example", "band_low = 5200", 'band_low = { default = 5200, "2024-03" = 10 }', "in 2024-03"),
    ("example", "excess = 0.26", "excess = -1", "costs.excess: -1 is negative"),
    ("example", "excess = 0.26", "excess = nan", "costs.excess: nan is out of range"),
    ("example", "excess = 0.26", "excess = inf", "costs.excess: inf is out of range"),
    ("example", "excess = 0.26", 'excess = "0.26"', "without quotes"),
    ("example", "excess = 0.26", "excess = 0,26", "decimal point"),
    ("example", "regular = 4.53\n", "", "costs.regular is missing"),
    ("example", "[4, 4, 5, ", "[", "calendar.overtime_days: the list has 9 values"),
    ("example", "max_rate = 148", 'max_rate = { "2025-01" = 9 }', "needs a default"),
    ("example", '"2023-01"', '"January"', "start.month: 'January' is not a month"),
    ("example", "inventory = 5600", "", "start.inventory is missing"),
    ("example", "horizon = 11", "horizon = 5000", "less than or equal to 240"),
    ("example", '"penalty"', '"none"', "planning.ending: 'none' is not an ending"),
    ("example", "max_rate = 148", "whole_workers = true", "hours_per_worker_day"),
    ("example", "[calendar]", '[calendar]\ncountry = "DE"', "regular_days and country"),
    ("example", "[calendar]", "[[calendar]]", "calendar must be a table"),
    ("families", '"US"', '"Atlantis"', "ISO 3166"),
    ("families", "to 2023-08-04", "to 2023-06-04", "is not a day or a span"),
    ("families", "press = 0.01", "lathe = 0.01", "family.spare kits.uses: 'lathe' is unknown"),
    ("families", "excess = 6", "exces = 6", "family.snow blowers.costs.exces is not a known key"),
    ("families", '"spare kits"', '"Mowers"', "is used 2 times"),
    (
        "families",
        "regular = 26",
        "regular = 26\nexcess = 1",
        "costs.excess: each family has its own",
    ),
    ("families", ", subcontract = 235", "", "max_subcontract has no effect without a price"),
    ("families", "minimum = 200", "minimum = -5", "minimum is negative"),
    ("families", "America/Chicago", "Chicago", "schedule.timezone"),
]


@pytest.mark.parametrize(("plant", "old", "new", "message"), MISTAKES)
def test_a_mistake_gets_one_message_and_stores_nothing(cli, folder, plant, old, new, message):
    edit(folder / plant / "plant.toml", old, new)
    ran = cli("ingest", plant, code=2)
    assert message in ran.err and ran.err.count("\n") == 1
    assert not list(folder.glob("*.duckdb*"))


def test_all_mistakes_come_at_once(folder):
    edit("example/plant.toml", "excess = 0.26", "excess = -1")
    edit("example/plant.toml", "rate = 120", "rate = true")
    with pytest.raises(InputError, match=r"(?s)2 problems.*start\.rate.*costs\.excess"):
        load_plant("example/plant.toml")


def test_a_missing_file(cli):
    assert "aggplan init" in cli("solve", "nowhere.toml", code=2).err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("path", [r'"new\table.csv"', r'"new\\table.csv"', r"'new\table.csv'"])
def test_as_notepad_saves_it(folder, encoding, path, caplog):
    file = folder / "example/plant.toml"
    text = file.read_text().replace('"demand.csv"', path).replace("moulding", "Gießerei")
    text = (
        text.replace('"2023-01"', "2023-01-01")
        .replace("name = ", "name\xa0=\xa0")
        .replace("\n", "\r\n")
    )
    file.write_bytes(text.encode(encoding))
    plant = load_plant(file)
    assert (plant.name, plant.start.month) == ("Gießerei", date(2023, 1, 1))
    assert ("not UTF-8" in caplog.text) == (encoding == "cp1252")
    assert plant.demand.history == folder / "example/new/table.csv"


def test_overrides(folder):
    changes = [
        "capacity.max_rate.2023-07=300",
        "family.snow blowers.costs.excess=7",
        "planning.ending=free",
    ]
    plant = load_plant("families", changes)
    assert plant.capacity.max_rate.over([date(2023, 6, 1), date(2023, 7, 1)]) == [400, 300]
    assert (plant.families[1].costs.excess.usual, plant.planning.ending) == ((7,), "free")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("costs", "key=value"),
        ("family.x.unit=t", "no family 'x'"),
        ("costs.overtim=1", "did you mean"),
    ],
)
def test_a_wrong_override(folder, change, message):
    with pytest.raises(InputError, match=message):
        load_plant("families", [change])


@pytest.mark.parametrize("name", ["example", "families"])
def test_stored_parameters_give_the_same_plant(folder, name):
    plant = load_plant(name)
    again = Plant.from_parameters(plant.parameters())
    assert (again.families, again.calendar, again.costs) == (
        plant.families,
        plant.calendar,
        plant.costs,
    )
