"""Random years of a plant's life. Every month, the books must agree with a count of pieces."""

import json
import os
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from aggplan.cli import main
from tests.pipeline.piece_count import Order, Product

PAST = 3  # months of history before the first plan
ANY = st.integers(0, 99)
PIECES = st.integers(0, 160)


def label(month):
    return f"{2020 + month // 12}-{month % 12 + 1:02d}"


@dataclass
class Family:
    """As the files have it. Each has one item, so its stock is a known number of pieces."""

    item: str
    name: str
    pieces: Product
    was: str | None = None
    retired: bool = False
    hours: float = 2.0
    item_hours: float = 2.0
    costs: dict = field(default_factory=lambda: {"excess": 0.5, "shortage": 3})
    start_inventory: float = 0.0  # in units
    more: dict = field(default_factory=dict)
    component: "Family | None" = None

    @property
    def units(self):
        """Of one piece."""
        return self.item_hours / self.hours

    @property
    def part(self):
        return self.component if self.component and not self.component.retired else None

    def toml(self):
        keys = {"name": self.name, "hours_per_unit": self.hours, "retired": self.retired}
        keys |= {"start_inventory": self.start_inventory} | ({"was": self.was} if self.was else {})
        keys |= {"inventory.band_low": 30} | {f"costs.{k}": v for k, v in self.costs.items()}
        keys |= self.more | ({f'components."{self.part.name}"': 0.5} if self.part else {})
        return "[[family]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items())


class PlantLife(RuleBasedStateMachine):
    months_lived = 0

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.home = Path(self.folder.name)
        self.families, self.frozen, self.serial = [], 0, 0
        self.name, self.was, self.sheet = "works", None, []

    @initialize(frozen_months=st.sampled_from([1, 2]), idle=st.booleans())
    def found(self, frozen_months, idle):
        self.frozen_months, self.idle = frozen_months, idle
        for stock in (40, 0):
            self.add_a_family(stock)
        self.plan()

    def teardown(self):
        if self.frozen:
            assert self.run("audit", "--solver", "highs")["passed"]
        self.folder.cleanup()

    # The files and the commands

    @property
    def active(self):
        return [family for family in self.families if not family.retired]

    def pick(self, number):
        return self.active[number % len(self.active)]

    def write(self):
        was = f'was = "{self.was}"' if self.was else ""
        files = {
            "plant.toml": f"""name = "{self.name}"\n{was}
                demand = {{ history = "sold.csv", items = "items.csv", production = "made.csv", \
                    stock_counts = "counts.csv" }}
                start = {{ month = "{label(0)}", rate = 20 }}
                calendar = {{ regular_days = 20, overtime_days = 4 }}
                capacity = {{ max_rate = 36, allow_idle = {json.dumps(self.idle)} }}
                costs = {{ regular = 5, overtime = 8, rate_increase = 9, rate_decrease = 9 }}
                planning = {{ horizon = 3, frozen_months = {self.frozen_months} }}
            """
            + "".join(family.toml() for family in self.families),
            "items.csv": ["item,family,hours_per_unit"]
            + [f"{f.item},{f.name},{f.item_hours}" for f in self.families],
            "counts.csv": ["month,item,stock", *self.sheet],
        }
        for file, series in [("sold.csv", "demand"), ("made.csv", "made")]:
            files[file] = ["month,item,quantity"] + [
                f"{label(month)},{family.item},{pieces}"
                for family in self.families
                for month, pieces in getattr(family.pieces, series).items()
            ]
        for file, text in files.items():
            (self.home / file).write_text(text if isinstance(text, str) else "\n".join(text))

    def run(self, command, *options, code=0):
        self.write()
        plant = [] if command in ("audit", "sql") else [self.home, "--direct"]
        words = [command, *plant, *options, "--json", "--db", self.home / "h.duckdb"]
        with (
            redirect_stdout(StringIO()) as out,
            redirect_stderr(StringIO()) as err,
            pytest.raises(SystemExit) as stop,
        ):
            main([str(word) for word in words])
        assert stop.value.code == code, err.getvalue() + out.getvalue()
        return None if code else json.loads(out.getvalue())

    def plan(self, *options, revision=False):
        result = self.run("plan", "--accept-shortfall", "--solver", "highs", *options)
        self.frozen += not revision
        self.agree(result)

    def agree(self, result):
        month = self.frozen - 1
        assert result["month"] == f"{label(month)}-01"
        ledger = (
            f"SELECT family, sum(quantity) n FROM stock_ledger WHERE month < '{result['month']}'"
        )
        books = {row["family"]: row["n"] for row in self.run("sql", f"{ledger} GROUP BY ALL")}
        rows = [row for row in result["families"] if row["month"] == result["month"]]
        assert [row["family"] for row in rows] == [family.name for family in self.active]
        everything = [family.pieces for family in self.families]
        for fix in result["fixes"]:
            place = fix["family"], fix["month"]
            (row,) = [r for r in result["families"] if (r["family"], r["month"]) == place]
            is_held = self.frozen_months > 1 and fix["kind"] == "made" and row in rows
            assert is_held or row[fix["kind"]] == pytest.approx(fix["value"])
        for family, row in zip(self.active, rows, strict=True):
            pieces = family.pieces
            if not any(earlier < month for earlier in pieces.orders):
                pieces.first_stock = family.start_inventory / family.units
            opening = row["inventory"] + row["demand"] + row.get("used", 0) - row["lost"]
            opening -= row.get("arrived", row["made"] + row["bought"])
            counted = pytest.approx(pieces.opening(month, everything) * family.units, abs=1e-5)
            assert (opening, books.get(family.name, 0)) == (counted, counted)
            pieces.orders[month] = Order(
                *(row[key] / family.units for key in ("made", "bought", "demand", "lost")),
                loses_sales="lost_sale" in family.costs and "backlog" not in family.costs,
                lead=family.more.get("lead_time", 0),
                uses=(part.pieces, 0.5 * family.units / part.units)
                if (part := family.part)
                else (),
            )
        for family in self.families:
            if family.retired:
                family.pieces.orders.pop(month, None)
        PlantLife.months_lived += 1

    # What happens

    @rule(demand=st.lists(PIECES, min_size=4, max_size=4), late=st.sets(ANY, max_size=2))
    def a_month_passes(self, demand, late):
        waiting = [self.pick(number) for number in late]
        for family, pieces in zip(self.active, demand, strict=False):
            known = family.pieces.demand
            if family not in waiting:
                known |= dict.fromkeys(range(max(known) + 1, self.frozen), pieces)
        self.plan()

    @rule(demand=st.lists(PIECES, min_size=4, max_size=4))
    def two_months_pass(self, demand):
        self.a_month_passes(demand, set())
        self.a_month_passes(demand[::-1], set())

    @rule(who=ANY, units=PIECES, dearer=st.booleans(), second_thoughts=st.booleans())
    def a_draft_is_approved(self, who, units, dearer, second_thoughts):
        name, month = self.pick(who).name, self.frozen
        fixes = [f"demand.{name}.{label(month)}={units}", f"made.{name}.{label(month + 2)}=20"]
        options = ["--accept-shortfall", "--solver=highs", *(f"--fix={fix}" for fix in fixes)]
        options += ["--set=costs.overtime=11"] * dearer
        draft = self.run("draft", *options)
        if second_thoughts:
            known = self.pick(who).pieces.demand
            known[max(known)] += 1
            self.run("approve", code=1)
            draft = self.run("draft", *options)
        approved = self.run("approve", "--solver=highs")
        assert draft["extra_cost"] >= 0
        assert (approved["months"], approved["families"]) == (draft["months"], draft["families"])
        self.frozen += 1
        self.agree(approved)

    @rule(who=ANY, when=ANY, pieces=PIECES)
    def an_actual_is_revised(self, who, when, pieces):
        known = self.pick(who).pieces.demand
        known[list(known)[-1 - when % len(known)]] = pieces

    @rule(who=ANY)
    def an_actual_is_withdrawn(self, who):
        family = self.pick(who)
        if len(family.pieces.demand) > 1:
            month, _ = family.pieces.demand.popitem()
            self.run("ingest")
            options = ["--series", "history", "--from", label(month), "--family", family.name]
            self.run("withdraw", *options, "--reason", "wrong")

    @rule(who=ANY, pieces=PIECES, typed=st.booleans())
    def stock_is_counted(self, who, pieces, typed):
        family = self.pick(who)
        if self.frozen in family.pieces.counts:
            return
        family.pieces.counts[self.frozen] = pieces
        if not typed:
            self.sheet = [f"{label(self.frozen - 1)},{family.item},{pieces}"]
        self.plan(*["--inventory", f"{family.name}={pieces * family.units}"] * typed)

    @rule(who=ANY, when=ANY, short=st.integers(1, 40))
    def production_falls_short(self, who, when, short):
        pieces = self.pick(who).pieces
        if pieces.orders:
            month = list(pieces.orders)[-1 - when % min(len(pieces.orders), 3)]
            pieces.made[month] = max(round(pieces.orders[month].made) - short, 0)

    @rule(who=ANY)
    def a_family_is_renamed(self, who):
        self.run("ingest")
        family, self.serial = self.pick(who), self.serial + 1
        family.name, family.was = f"line {self.serial}", family.name

    @rule()
    def the_plant_is_renamed(self):
        self.run("ingest")
        self.name, self.was = f"{self.name}+", self.name

    @precondition(lambda self: len(self.active) < 4)
    @rule(stock=PIECES)
    def add_a_family(self, stock):
        self.serial += 1
        history = dict.fromkeys(range(self.frozen - PAST, self.frozen), 70 + self.serial)
        product = Product(stock, demand=history)
        self.families.append(
            Family(f"K{self.serial}", f"line {self.serial}", product, start_inventory=stock)
        )

    @precondition(lambda self: len(self.active) > 1)
    @rule(who=ANY)
    def a_family_retires(self, who):
        self.pick(who).retired = True

    @rule(who=ANY, price=st.sampled_from(["lost_sale", "backlog", "subcontract", "material"]))
    def a_price_comes_or_goes(self, who, price):
        costs = self.pick(who).costs
        if costs.pop(price, None) is None:
            costs[price] = 14

    @rule(
        who=ANY, key=st.sampled_from(["hours", "item_hours"]), hours=st.sampled_from([1, 1.6, 2.5])
    )
    def a_standard_time_changes(self, who, key, hours):
        setattr(self.pick(who), key, hours)

    @rule(
        who=ANY,
        more=st.sampled_from(
            [
                {"lead_time": 1},
                {"lead_time": 2, "price": 30},
                {"min_lot": 20, "costs.setup": 40},
                {"inventory.cover.band_low": 0.5},
                {},
            ]
        ),
        is_assembled=st.booleans(),
    )
    def a_family_is_made_otherwise(self, who, more, is_assembled):
        family = self.pick(who)
        family.more = more
        family.component = self.active[0] if is_assembled and family is not self.active[0] else None

    @rule()
    def the_month_is_revised(self):
        self.withdraw_the_last_counts()
        self.plan("--replan", "--reason", "again", revision=True)

    @precondition(lambda self: self.frozen > 1)
    @rule()
    def the_month_is_reopened(self):
        self.withdraw_the_last_counts()
        self.run("reopen", "--reason", "slip")
        self.frozen -= 1
        for family in self.families:
            family.pieces.orders.pop(self.frozen, None)

    def withdraw_the_last_counts(self):
        """A count that opened the latest month is taken back with it."""
        month = self.frozen - 1
        counts = [family.pieces.counts.pop(month, None) for family in self.families]
        if any(count is not None for count in counts):
            self.sheet = []
            options = ["--series", "stock_counts", "--from", label(month - 1), "--reason", "again"]
            self.run("withdraw", *options)


@pytest.mark.slow
def test_the_books_agree_with_a_count_of_pieces(without_reports):
    run_state_machine_as_test(
        PlantLife,
        settings=settings(
            max_examples=int(os.environ.get("LIVES", 3)),
            stateful_step_count=45,
            derandomize=True,
            deadline=None,
            database=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
    assert PlantLife.months_lived >= 24
