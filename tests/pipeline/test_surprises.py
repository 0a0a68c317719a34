"""Demand that is far from its forecast, and a changed past, are named before they are stored."""

from pathlib import Path

import pytest

import aggplan
from aggplan.common.months import add_months, label, parse_month
from aggplan.store import Store

PLANT, FILE = "example/plant.toml", Path("example/demand.csv")


def export(new_month=None, past=1.0, months=None):
    """The history up to the plant's start, scaled; and that month as a multiple of its actual."""
    first = aggplan.load_plant(PLANT).start.month
    header, *rows = (line.split(",") for line in export.whole.splitlines())
    factors = {
        m: past if months is None or m in months else 1 for m, _ in rows if parse_month(m) < first
    }
    factors |= {label(first): new_month} if new_month is not None else {}
    lines = [
        f"{month},{float(value) * factors[month]}" for month, value in rows if month in factors
    ]
    FILE.write_text("\n".join([",".join(header), *lines]))
    return label(add_months(first, -5))


@pytest.fixture(autouse=True)
def stored_history(folder, without_reports):
    export.whole = FILE.read_text()
    export()
    aggplan.ingest(PLANT)


def said():
    return " ".join(aggplan.try_file(PLANT).warnings)


@pytest.mark.parametrize("is_planned", [False, True])
def test_a_month_far_from_its_forecast(is_planned):
    if is_planned:
        aggplan.plan(PLANT, solver="highs")
    for factor, is_far in [(1.0, False), (1.15, False), (2.0, True), (0.4, True)]:
        export(new_month=factor)
        assert ("far from its forecast" in said()) == is_far, factor


def test_a_past_that_has_changed_a_lot():
    one_month = [export(past=1.02)]
    assert said() == ""
    export(past=1.2)
    assert "past months differ a lot" in said()
    export(past=2.5, months=one_month)
    assert f"in {one_month[0]} (stored: " in said()


def test_it_is_named_before_it_is_stored(caplog, monkeypatch):
    export(new_month=2.0)
    append, said_by_then = Store.append, []
    monkeypatch.setattr(
        Store, "append", lambda *given: (said_by_then.append(caplog.text), append(*given))[1]
    )
    aggplan.ingest(PLANT)
    assert "far from its forecast" in said_by_then[0]
