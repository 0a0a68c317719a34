"""Random networks live beside a simulated factory. Every month, the books must agree with it."""

import json
import os
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from aggplan.inputs.job import as_toml
from tests.pipeline.factory import Factory, label
from tests.plants import random_network

MEANINGS = list(product(["orders", "shipments"], ["starts", "receipts"]))
MONTHS = 7
LAST_OPENING = "SELECT problem ->> 'opening' AS opening FROM stages ORDER BY entry DESC LIMIT 1"
BALANCES = "SELECT family, sum(quantity) AS n FROM stock_ledger WHERE month < '{}' GROUP BY ALL"


def name_of(family):
    return f"{family['name']}@{family['site']}"


def change_the_network(table, month):
    mower, blade, _, depot = table["family"]
    if month == 2:
        blade["route"][1] |= {"name": "Acme Ltd", "was": "Acme"}
    if month == 3:
        depot["route"].append({"name": "Rival", "buy": True, "lead_time": 2, "max": 9})
    if month == 5:
        mower["route"].pop()
        depot["route"].pop(1)


@pytest.mark.parametrize("seed", range(int(os.environ.get("LIVES", 4))))
@pytest.mark.slow
def test_the_books_agree_with_a_factory(seed, cli, query, without_reports):
    history_is, production_is = MEANINGS[seed % 4]
    meanings = {"history_is": history_is, "production_is": production_is}
    table, _ = random_network(seed, lots=False)
    for family in table["family"]:
        family["costs"] = {"excess": family["costs"]["excess"], "backlog": 40}
    table["family"][1]["route"][1] |= {"lead_time": 1 + seed % 2, "costs": {"material": 1}}
    table["planning"] = {"horizon": 4, "ending": "penalty", "frozen_months": 1 + (seed % 3 == 1)}
    table["planning"] |= {"hedge": seed % 3 == 0, "whole_orders": seed % 3 == 2, "solver": "highs"}
    random = np.random.default_rng(seed)
    factory = Factory({name_of(f): f["start_inventory"] for f in table["family"]}, random)

    def run(command, *options):
        return cli(command, ".", *options, "--direct", "--json").json

    for month in range(MONTHS):
        change_the_network(table, month)
        exports = factory.exports(**meanings)
        table["demand"] = {series: f"{series}.csv" for series in exports} | meanings
        for series, text in exports.items():
            Path(f"{series}.csv").write_text(text)
        Path("plant.toml").write_text("".join(f"{k} = {as_toml(v)}\n" for k, v in table.items()))

        if random.random() < 0.3:
            run("draft", "--accept-shortfall", f"--fix=order.blade@Leeds.own.{label(month + 2)}=0")
            result = run("approve")
        else:
            result = run("plan", "--accept-shortfall")
        if random.random() < 0.2:
            result = run("plan", "--accept-shortfall", "--replan", "--reason=again")

        (stage,) = query(LAST_OPENING)
        opening = json.loads(stage["opening"])
        inventory = np.array(opening["inventory"])
        owed = np.array(opening.get("owed", np.maximum(-inventory, 0)))
        assert inventory + owed == pytest.approx(list(factory.shelf.values()), abs=1e-4), month
        assert owed == pytest.approx(list(factory.owed.values()), abs=1e-4), month
        for item, coming in zip(factory.shelf, opening["on_order"], strict=True):
            assert coming == pytest.approx(factory.due_by_month(item, len(coming)), abs=1e-4), month
        ledger = query(BALANCES.format(result["month"]))
        books = {row["family"]: row["n"] for row in ledger}
        assert [books[item] for item in factory.shelf] == pytest.approx(inventory, abs=1e-4)

        recipes = {
            (name_of(family), route.get("name") or route["from"]): route
            for family in table["family"]
            for route in family["route"]
        }
        orders = [
            (row["family"], recipes[row["family"], row["route"]], row["quantity"])
            for row in result["routes"]
            if row["month"] == result["month"]
        ]
        factory.live_a_month(sorted(orders, key=lambda order: order[0] != "blade@Leeds"))
    cli("audit")
