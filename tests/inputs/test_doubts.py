"""A file is read right or raises a doubt that names the cause, and reads right once confirmed."""

import random
from datetime import date, timedelta
from pathlib import Path

import pytest

import aggplan
from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.inspection import proposal, settle, size_of, without_a_plant
from aggplan.inputs.reading import read_series
from aggplan.plant.mapping import FileMapping
from aggplan.plant.sources import Sources
from tests.inputs.files import TWO_FAMILIES, Desk, mapping_of

EXPORTS = Path(__file__).parent.parent / "faults/exports"
PROPOSAL = None
# Months, items and total; words of the doubt, if there is one; and the line that answers it.
CASES = {
    "debit-credit-added": ((6, 1, 1122), '"Debit/Credit"', PROPOSAL),
    "first-offer-is-a-code-column": ((6, 1, 625), "different measures", PROPOSAL),
    "init-omits-item-of-part-month": ((4, 2, 902), None, PROPOSAL),
    "items-in-group-headings-lost": ((3, 3, 1007), '"Rope 8mm"', PROPOSAL),
    "lines-pasted-twice": ((6, 2, 1609), "counted twice", PROPOSAL),
    "measures-read-as-items": ((12, 1, 5764), "measures", 'value_column = "Faturamento unid"'),
    "mixed-units-added": ((6, 1, 1810), '"BOX", "EA"', "units = { BOX = 12, EA = 1 }"),
    "money-total-read-as-quantity": ((6, 1, 132357.49), "may be money", PROPOSAL),
    "notes-rows-taken-as-headings": ((24, 4, 59012), "read as an item", PROPOSAL),
    "one-old-sale-breaks-draft": ((121, 2, 120357), "ends in", PROPOSAL),
    "one-week-read-as-five-months": ((1, 3, 306), "days of one month", PROPOSAL),
    "price-column-read-as-item": ((12, 1, 445), '"Hinta"', 'value_column = "Kappaleet"'),
    "slow-item-column-ignored-as-flag": ((12, 3, 1503), 'not "Safe"', PROPOSAL),
    "slow-item-dropped-as-total": ((12, 6, 2118), '"Spindle"', PROPOSAL),
    "statistical-flag-dead-end": ((12, 1, 9834), '"897 b"', PROPOSAL),
    "three-months-with-a-date-row": ((3, 3, 234), None, PROPOSAL),
    "undated-subtotals-by-unit": ((4, 2, 901), "no date", PROPOSAL),
    "unheaded-total-joins-last-month": ((4, 7, 942), '"Net Amount"', PROPOSAL),
    "unreported-zeros-become-history": ((7, 2, 13522), "0 for every item", PROPOSAL),
    "year-heading-with-a-word": ((24, 3, 3774), "read as an item", PROPOSAL),
}


def export(name):
    return next(EXPORTS.glob(f"{name}.*"))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_each_known_fault_is_named_and_reads_right_once_confirmed(name):
    size, cause, line = CASES[name]
    file, asked = export(name), []
    told = ["sparse = true"] * (name == "one-old-sale-breaks-draft")

    def answer(doubt):
        asked.append(doubt.text)
        return [line] if line else proposal(doubt)

    reading, _ = settle(without_a_plant(file), told, answer)
    assert (cause in asked[0]) if cause and not told else not asked
    sources = Sources(history=file).read_as("history", FileMapping(), mapping_of(reading))
    held = read_series(file, "history", sources, Catalogue({"all": 1}, is_open=True))
    assert list(size_of(held).values()) == pytest.approx(size)
    assert not (reading.doubts or held.doubts)


@pytest.mark.parametrize("name", ["price-column-read-as-item", "unreported-zeros-become-history"])
def test_what_init_assumed_stays_in_doubt_until_it_is_confirmed(name, cli):
    assert CASES[name][1] in cli("init", "new", "--from", export(name)).err
    assert "was assumed" in aggplan.try_file("new").doubts[0].text
    assert CASES[name][1] in cli("confirm", "new", "--yes").err
    assert aggplan.try_file("new").doubts == []
    assert "assumed" not in Path("new/plant.toml").read_text()


@pytest.mark.parametrize(
    "name", ["init-omits-item-of-part-month", "one-old-sale-breaks-draft", "mixed-units-added"]
)
def test_what_init_writes_plans_and_its_doubts_stand(name, cli):
    cli("init", "new", "--from", export(name))
    warnings = aggplan.draft("new", solver="highs").warnings
    assert any("aggplan confirm" in warning for warning in warnings) == bool(CASES[name][1])


def test_no_script_confirms_a_factor_that_only_the_user_knows(cli):
    cli("init", "new", "--from", export("mixed-units-added"))
    assert "your own figures" in cli("confirm", "new", "--yes", code=2).err
    assert "mapping" not in Path("new/plant.toml").read_text()


@pytest.mark.parametrize(
    "text",
    [
        "Month,Qty / 2024-01,5 / 2024-02,6",
        "DATE,IPG3113N / 2024-01-01,85.69 / 2024-02-01,71.82",
        "Month,Item,Qty / 2024-01,A,5 / 2024-01,B,6 / 2024-02,A,7 / 2024-02,B,8",
        "Item,Jan-24,Feb-24,Total / A,1,2,3 / B,30,40,70 / Total,31,42,73",
        "Year,Jan,Feb,Mar / 2024,1,2,3",
        "Order no,Date,Customer,SKU,Category,Qty,Unit,Unit price,Amount / "
        "1,2024-01-02,X,A,Tools,4,EA,2.50,10.00 / 2,2024-01-17,Y,B,Oils,3,L,1.10,3.30 / "
        "3,2024-01-31,Y,A,Tools,9,EA,2.50,22.50",
    ],
)
def test_plain_files_raise_no_doubt(desk, text):
    assert desk.doubts(text) == ""


def test_columns_are_items_for_certain_only_by_a_familys_name(desk):
    text = "Month,Bolts,Nuts / 2024-01,5,6 / 2024-02,7,9"
    assert desk.doubts(text, families=TWO_FAMILIES) == ""
    assert '"Bolts", "Nuts" are each read as an item' in desk.doubts(text)


def test_a_row_that_is_dropped_for_its_sum_is_a_doubt_and_may_be_counted(desk):
    text = "Item,2024-01,2024-02,2024-03 / A,100,100,100 / B,10,20,30 / Firm,110,120,130"
    (doubt,) = aggplan.inspect(desk.save(text)).doubts
    assert '"Firm" is left out' in doubt.text
    assert [(c.items, c.total) for c in doubt.choices] == [(2, 360), (3, 720)]


def test_inspect_lists_columns_and_what_each_choice_gives(cli):
    file = export("debit-credit-added")
    found = cli("inspect", file, "--json").json
    quantity = found["columns"][3]
    assert (quantity["heading"], quantity["role"]) == ("Qty", "quantity")
    assert quantity["samples"] == ["10", "30", "85", "45", "11"]
    for choice in found["doubts"][0]["choices"]:
        taken = aggplan.inspect(file, settings=choice["settings"])
        assert [taken.months, taken.items, taken.total, taken.doubts] == [
            *(choice[key] for key in ("months", "items", "total")),
            [],
        ]
    shown = " ".join(cli("inspect", file).out.split())
    assert "Qty quantity 10 | 30 | 85" in shown and "6 months, 1 item, total 1,122" in shown


def test_a_choice_that_leads_nowhere_is_not_offered(desk):
    text = "Ordered,Due,Qty / 2024-01-20,2024-02-20,2 / 2024-02-21,2024-02-31,2 / "
    text += "2024-03-20,2024-04-20,2"
    with pytest.raises(aggplan.InputError) as refused:
        aggplan.inspect(desk.save(text))
    assert refused.value.answers == ('date_column = "Ordered"',)
    assert 'date_column = "Due"' not in str(refused.value)
    assert [column.heading for column in refused.value.columns] == ["Ordered", "Due", "Qty"]


def test_where_no_choice_helps_the_fault_behind_them_is_named(desk):
    text = "Month,Ordered,Shipped / 2024-01,3,2 / 2024-02,4x4,5x5 / 2024-03,4,5"
    with pytest.raises(aggplan.InputError, match='"4x4" is not a number') as refused:
        aggplan.inspect(desk.save(text))
    assert refused.value.answers == ()


@pytest.mark.parametrize(
    ("name", "roles", "size"),
    [
        ("price-column-read-as-item", {"Hinta": "ignored"}, (1, 445)),
        ("slow-item-column-ignored-as-flag", {"Safe": "quantity"}, (3, 1503)),
        ("slow-item-column-ignored-as-flag", {"Safe": "quantity", "Hinge": "ignored"}, (2, 945)),
        ("first-offer-is-a-code-column", {"Ποσότητα": "quantity", "Είδος": "item"}, (2, 625)),
        ("lines-pasted-twice", {"Item": "added over"}, (1, 3218)),
    ],
)
def test_roles_overrule_the_proposal(name, roles, size):
    reading = aggplan.inspect(export(name), roles=roles)
    assert (reading.items, reading.total) == size
    assert {c.name: c.role for c in reading.columns}.items() >= roles.items()


def table_with_additions(rng):
    """Some demand in one of four layouts, with some of what exports carry beside it."""
    items = rng.sample(["Bolt", "Nut", "Ketju", "Washer", "Шайба"], rng.randint(1, 3))
    months = [date(2024, month, 1) for month in range(1, rng.randint(5, 9))]
    heading = rng.choice(["Qty", "Units sold", "Sales", "Määrä", "Value"])
    layout = rng.choice(["long", "lines", "wide", "across"])
    if layout in ("long", "lines"):
        days = [
            m + timedelta(d) for m in months for d in ((0, 9, 20, 27) if layout == "lines" else [0])
        ]
        rows = [[day, item, rng.randint(1, 90)] for day in days for item in items]
        header, first = ["Date", rng.choice(["Item", "Tuote"]), heading], 2
    elif layout == "wide":
        header, first = ["Month", *(items if items[1:] else [heading])], 1
        rows = [[month, *(rng.randint(1, 90) for _ in items)] for month in months]
    else:
        header, first = ["Item", *months], 1
        rows = [[item, *(rng.randint(1, 90) for _ in months)] for item in items]
    amounts = [row[first:] for row in rows]
    right = sum(map(sum, amounts))
    if rng.random() < 0.4:
        label = rng.choice(["Total", "Kaikki", ""])
        rows.append([label, *[""] * (first - 1), *map(sum, zip(*amounts, strict=True))])
        amounts.append(rows[-1][first:])
    columns = [
        (["Price", "Hinta", "Rate"], lambda own: rng.choice([4, 19, 250])),
        (["Unit price", "Hinta netto"], lambda own: round(rng.uniform(1, 90), 2)),
        (["Amount", "Total", "Arvo", "Net sales"], lambda own: round(7.35 * sum(own), 2)),
        (["Code", "Tunnus", "Ref"], lambda own: rng.randint(1000, 9999)),
        (["Notes", "Huom"], lambda own: rng.choice(["", "", "late", "see mail 3"])),
        (["Promo", "Tarjous"], lambda own: rng.randint(0, 1)),
        *[(["Sum", "Kaikki", ""], sum)] * (first == 1),
    ]
    for headings, cell in rng.sample(columns, rng.randint(0, 3)):
        at = rng.choice([first, len(header)])
        header.insert(at, rng.choice(headings))
        for row, own in zip(rows, amounts, strict=True):
            row.insert(at, cell(own))
    above, below = [["Sales report 2024"], []], [[], ["Source: ledger", 2024]]
    table = [*above * (rng.random() < 0.3), header, *rows, *below * (rng.random() < 0.3)]
    return "\n".join(",".join(map(str, row)) for row in table), right


@pytest.mark.parametrize("seed", [*range(70), 127, 136, 164, 185, 284])
@pytest.mark.slow
def test_whatever_is_added_to_a_table_the_total_is_right_or_in_doubt(seed, tmp_path):
    text, right = table_with_additions(random.Random(seed))
    try:
        reading = without_a_plant(Desk(tmp_path).save(text))(())
    except aggplan.InputError as error:
        assert error.answers, f"{text}\n{error}"
    else:
        assert size_of(reading)["total"] == right or reading.doubts, text


def test_the_questions_end_even_if_no_answer_settles_one(desk):
    read = without_a_plant(desk.save("Month,Qty / 2024-01,5 / 2024-02,6 / Total,12"))
    reading, answers = settle(read, (), proposal)
    assert answers == [] and "adds up to 11" in reading.doubts[0].text
