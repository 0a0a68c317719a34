"""What the page reads and says, without a browser."""

import re
from datetime import date

import pytest

import aggplan
from aggplan.ui import formats, words
from aggplan.ui.desk import Desk, Kept, Work
from aggplan.ui.edits import Edits
from tests.conftest import ROOT
from tests.ui.planner import FOR_A_TERMINAL

MARCH = date(2025, 3, 1)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("29,5", {29.5}),
        ("1.234,5", {1234.5}),
        ("1 234,5", {1234.5}),
        ("1,234,567", {1234567}),
        ("12,34,567", {1234567}),
        ("0,125", {0.125}),
        ("1234.567", {1234.567}),
        (".5", {0.5}),
        ("1.200", {1.2, 1200}),
        ("1,200", {1.2, 1200}),
    ],
)
def test_a_number_has_the_readings_that_it_could_have(text, values):
    assert set(formats.readings(text).values()) == values
    assert formats.is_ambiguous(text) == (len(values) > 1)


@pytest.mark.parametrize(
    "text", ["nan", "1,2,3", "12 pcs", ".", "-", "1e400", "9" * 400, "1.200.5"]
)
def test_other_text_is_no_number(text):
    with pytest.raises(aggplan.InputError, match="not a number"):
        formats.readings(text)


def test_numbers_that_come_together_settle_the_mark_only_if_they_agree():
    assert formats.decimal_mark(["230,5", "1.200", "280,25"]) == ","
    assert formats.decimal_mark(["230,5", "1.200", "280.25"]) is None
    assert formats.decimal_mark(["230", "1.200"]) is None


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (
            {"overrides": {"family.city bikes.inventory.cover.band_low": 3}},
            "the bottom of the band (3) is above the top of the band (1.25)",
        ),
        ({"overrides": {"family.city bikes.price": -1}}, "the selling price of city bikes: -1 is"),
        ({"overrides": {"capacity.min_rate": 200}}, "is above the maximum rate (170)"),
        ({"overrides": {"planning.horizon": 0}}, "the months planned ahead is 0"),
        ({"overrides": {"family.rakes.price": 1}}, "here is no family 'rakes'"),
        ({"overrides": {"family.frames.lead_time": 30}}, "the lead time of frames is 30 months"),
        (
            {"fixes": {"made.city bikes.2026-03": 1}},
            "of city bikes in Mar 2026: Mar 2026 is beyond",
        ),
        ({"fixes": {"demand.rakes.2025-03": 1}}, "no family 'rakes' is planned"),
        ({"release": ["rate.2025-03"]}, "the rate in Mar 2025: there is no such fix"),
        ({"scale_demand": 5000}, "ive a factor from 0 to 1000"),
        ({"name": " "}, "ive up to 200 characters"),
    ],
)
def test_a_refusal_is_said_without_keys_flags_or_paths(options, said, folder):
    with pytest.raises(aggplan.InputError) as refused:
        aggplan.draft(ROOT / "data/bicycles", dry_run=True, **options)
    text = words.plain(str(refused.value), {"city bikes"})
    assert said in text and not FOR_A_TERMINAL.search(text), text


def test_a_users_names_are_left_as_they_are():
    names = ["rate.2025-03", "a --b", "x = y", "[1]", "band_low", "/usr/bin/"]
    text = f"Stock of {', '.join(names)} is short in 2025-03."
    assert words.plain(text, names) == text.replace("in 2025-03", "in Mar 2025")


def test_the_pages_wordings_are_of_kinds_that_exist_and_have_their_facts():
    """So that a kind which is renamed cannot fall back to the terminal's words unnoticed."""
    source = "".join(
        path.read_text() for path in (ROOT / "aggplan").rglob("*.py") if "ui" not in path.parts[-3:]
    )
    for kind, wording in words._WARNINGS.items():
        assert f'"{kind.removeprefix("unused_")}"' in source or f'"{kind}"' in source, kind
        for fact in set(re.findall(r"{(\w+)}", wording)) - {"finding", "months", "families"}:
            assert f'"{fact}":' in source, (kind, fact)


def test_a_remedy_keeps_within_the_calendar(folder):
    for factor, is_offered in ((1.3, True), (4, False)):
        with pytest.raises(aggplan.InfeasibleError) as refused:
            aggplan.draft(
                "example",
                dry_run=True,
                scale_demand=factor,
                overrides={"calendar.overtime_days": 0, "capacity.max_rate": 130},
            )
        texts = [remedy.text for remedy in refused.value.explanation.remedies]
        assert any("overtime_days" in text for text in texts) == is_offered, texts


@pytest.mark.parametrize(("plant", "stock"), [("example", "5100"), ("families", "mowers=5100")])
def test_a_remedy_of_opening_stock_can_be_tried(plant, stock, folder):
    options = Edits().with_remedy(("--inventory", stock)).options | {"accept_shortfall": True}
    first = aggplan.draft(plant, dry_run=True, **options).families.row(0, named=True)
    supply = first["made"] + first["bought"] + first["lost"]
    assert first["inventory"] - supply + first["demand"] == pytest.approx(5100)


def test_edits_follow_a_new_name_and_a_new_month():
    edits = Edits(
        fixes={"made.a.b.2025-02": 1, "order.a.b.line.2025-03": 2, "rate.a.b.2025-03": 3},
        overrides={'family."a.b".price': "4"},
        inventory={"a.b": 5},
    )
    assert edits.renamed({"a.b": "c"}).carried_to(MARCH) == Edits(
        fixes={"order.c.line.2025-03": 2, "rate.a.b.2025-03": 3}, overrides={"family.c.price": "4"}
    )


def test_a_desk_comes_back_whole_and_a_damaged_one_does_not_stop_the_page(tmp_path, caplog):
    kept = Kept(Desk, tmp_path / "desk.json")
    work = kept.value.works["base"] = Work(MARCH, None, Edits(), [Edits()])
    work.push(
        Edits({"rate.2025-03": 1}, ("rate.2025-04",)).trying(
            {"costs.regular": "5"}, {"costs.regular": "4"}
        )
    )
    kept.save()
    again = Kept(Desk, tmp_path / "desk.json").value
    assert again == kept.value and again.works["base"].edits.replaced == {"costs.regular": "4"}
    (tmp_path / "desk.json").write_text("{")
    assert Kept(Desk, tmp_path / "desk.json").value == Desk() and "cannot be read" in caplog.text
