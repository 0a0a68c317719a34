"""Plants for tests: tiny ones whose answer is plain, and seeded random ones."""

import json
from datetime import date
from pathlib import Path

import numpy as np

from aggplan.common.months import label, month_range
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.study.rolling import Handover, roll, study_problem
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series

FIRST = date(2025, 1, 1)
TINY = {
    "name": "tiny",
    "start": {"month": "2025-01", "inventory": 0, "rate": 10},
    "calendar": {"regular_days": 10, "overtime_days": 0},
    "costs": {"regular": 1, "overtime": 2, "rate_increase": 0, "rate_decrease": 0},
}


def tiny(**tables):
    """Ten days a month at 1 an hour, with `tables` merged in."""
    merged = TINY | {
        key: TINY.get(key, {}) | table if isinstance(table, dict) else table
        for key, table in tables.items()
    }
    if "family" in tables:
        merged["start"] = {k: v for k, v in merged["start"].items() if k != "inventory"}
    return Plant.from_parameters(merged)


def problem_of(plant, demand, **options):
    demand = np.atleast_2d(np.array(demand, dtype=float))
    return Problem(plant, plant.start.month, State.at_start(plant), demand, **options)


def rolled(plant, demand, horizon, ending, months, solver, warm=True):
    """The stages of a study's run, up to and including an infeasible one."""
    history = Series.from_array(plant.family_names, plant.start.month, np.atleast_2d(demand))
    stages = []

    def run_stage(month, handover):
        records = Records.of_history(history)
        problem = study_problem(plant, records, month, handover.state, horizon, ending)
        stages.append(solve_stage(problem, solver, handover.basis if warm else None))
        return Handover.after(stages[-1])

    roll(month_range(plant.start.month, months), Handover(State.at_start(plant)), run_stage)
    return stages


def random_paper_plant(seed, months=18, size=1.0):
    """Round figures and zero prices are common on purpose: they make ties."""
    random = np.random.default_rng(seed)
    limits = np.sort(random.integers(0, 40, 4)) * 100 * size
    prices = random.choice([0, 1, 2, 4.53, 7.8, 25], 6).tolist()
    kinds = ["regular", "overtime", "rate_increase", "rate_decrease", "excess", "shortage"]
    plant = tiny(
        start={"inventory": float(limits[1]), "rate": float(random.integers(60, 140) * size)},
        calendar={
            "regular_days": random.integers(18, 24, 12).tolist(),
            "overtime_days": random.integers(1, 6, 12).tolist(),
        },
        capacity={"max_rate": float(random.integers(105, 160) * size)},
        inventory=dict(zip(["minimum", "band_low", "band_high", "maximum"], limits, strict=True)),
        costs=dict(zip(kinds, prices, strict=True)),
    )
    return plant, _seasonal(random, 2200, months)[None, :] * size


def random_general_plant(seed, months=12, whole_workers=False):
    random = np.random.default_rng(seed)

    def perhaps(**options):
        return {key: value for key, value in options.items() if random.random() < 0.45}

    def price(high):
        return int(random.integers(0, high))

    families, demand = [], []
    count = int(random.integers(1, 5))
    for index in range(count):
        hours = float(random.choice([0.25, 1, 2, 4]))
        mean = round(2200 / count / hours)
        costs = {"material": price(9), "excess": price(3), "shortage": price(4)}
        costs |= perhaps(subcontract=price(60), backlog=price(9), lost_sale=price(90))
        family = {"name": f"family {index}", "hours_per_unit": hours, "costs": costs}
        family |= {"start_inventory": mean // 2, "uses": perhaps(press=hours, oven=hours / 2)}
        family["inventory"] = perhaps(
            minimum=mean // 8, band_low=mean // 3, band_high=mean, maximum=2 * mean, final=mean // 4
        )
        if "subcontract" in costs:
            family["max_subcontract"] = mean // 5
        families.append(family)
        demand.append(_seasonal(random, mean, months))
    capacity = {"max_rate": int(random.integers(100, 160)), "hours_per_worker_day": 8}
    capacity |= perhaps(max_overtime=price(400), allow_idle=True)
    if whole_workers:
        capacity |= {"whole_workers": True, "allow_idle": True}
    plant = tiny(
        start={"rate": 104},
        calendar={"regular_days": random.integers(17, 24, 12).tolist(), "overtime_days": price(6)},
        capacity=capacity,
        costs={
            "regular": price(6),
            "overtime": random.integers(4, 12, 12).tolist(),
            "rate_increase": price(30),
            "rate_decrease": price(30),
        },
        resources={"press": int(random.integers(1500, 3000)), "oven": 1200},
        family=families,
    )
    return plant, np.array(demand)


def _seasonal(random, mean, months):
    season = 1 + random.uniform(0, 0.5) * np.sin(
        np.arange(months) * np.pi / 6 + random.uniform(0, 6)
    )
    return np.round(mean * season * random.uniform(0.85, 1.15, months), -1)


def write_series(path, families, first, table):
    lines = ["month,family,demand"] + [
        f"{label(month)},{family},{value:.6f}"
        for family, values in zip(families, np.atleast_2d(table), strict=True)
        for month, value in zip(month_range(first, len(values)), values, strict=True)
    ]
    Path(path).write_text("\n".join(lines) + "\n")


def write_plant(folder, plant, demand, first=FIRST):
    """The plant and its history as files; gives the plant file's path."""

    def toml(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{json.dumps(k)} = {toml(v)}" for k, v in value.items()) + "}"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(toml, value)) + "]"
        return json.dumps(value)

    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    tables = plant.parameters() | {"demand": {"history": "demand.csv"}}
    (folder / "plant.toml").write_text("".join(f"{k} = {toml(v)}\n" for k, v in tables.items()))
    write_series(folder / "demand.csv", plant.family_names, first, demand)
    return folder / "plant.toml"


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))


def random_full_plant(seed, months=4, lots=True):
    """A plant's table with prices, cover, components, lead times and lots, and demand for it."""
    random = np.random.default_rng(seed)

    def perhaps(chance=0.45, **options):
        return {key: value for key, value in options.items() if random.random() < chance}

    def some(low, high):
        return int(random.integers(low, high))

    idle, families = bool(random.random() < 0.6), []
    for name, below in (("a", "bc"), ("b", "c"), ("c", "")):
        costs = {"material": some(0, 9), "excess": some(1, 4), "shortage": some(0, 6)}
        costs |= perhaps(subcontract=some(10, 60), lost_sale=some(0, 40))
        family = {"name": name, "hours_per_unit": some(1, 3), "start_inventory": some(60, 200)}
        family |= {"uses": {"press": some(0, 2)}, "inventory": {"band_low": some(0, 30)}}
        family |= perhaps(
            price=some(10, 80), lead_time=some(1, 3), on_order={"2025-02": some(9, 60)}
        )
        family["components"] = perhaps(0.6, **{part: some(1, 3) for part in below})
        if name == "a":
            family["inventory"] |= perhaps(cover={"band_low": some(1, 7) / 4})
        if "subcontract" in costs:
            family |= perhaps(subcontract_lead_time=some(1, 3))
        if lots:
            costs |= perhaps(setup=some(20, 300))
            family |= perhaps(0.3, min_lot=some(30, 120), setup_uses={"press": some(5, 30)})
            family |= perhaps(0.5 * idle, setup_hours=some(5, 30))
        families.append(family | {"costs": costs})
    table = {
        "name": "full",
        "start": {"month": "2025-01", "rate": some(10, 40)},
        "calendar": {"regular_days": 10, "overtime_days": 2},
        "capacity": {"max_rate": some(40, 70), "allow_idle": idle},
        "costs": {
            "regular": 2,
            "overtime": 3,
            "rate_increase": some(0, 20),
            "rate_decrease": some(0, 40),
        },
        "resources": {"press": some(200, 500)},
        "family": families,
    }
    return table, random.integers(0, 60, (3, months)).astype(float)


def random_network(seed, months=4, lots=True):
    """The table of a plant with two works and a depot, and its demand by family."""
    random = np.random.default_rng(seed)

    def perhaps(chance=0.45, **options):
        return {key: value for key, value in options.items() if random.random() < chance}

    def some(low, high):
        return int(random.integers(low, high))

    def route(**keys):
        keys |= perhaps(max=some(40, 120), lead_time=1) | perhaps(0.3, **{"yield": 0.8})
        keys |= perhaps(0.12 * lots, min_lot=some(20, 40), lot_multiple=some(5, 20))
        return keys | {"costs": {"material": some(1, 12)} | perhaps(0.15 * lots, setup=some(9, 99))}

    def family(name, site, *routes):
        costs = {"excess": some(1, 4)} | perhaps(0.7, lost_sale=some(60, 150))
        keys = {"name": name, "site": site, "hours_per_unit": 1, "start_inventory": some(20, 60)}
        return keys | perhaps(stock_uses={"room": 0.5}) | {"costs": costs, "route": list(routes)}

    def limits():
        keys = {"max_rate": some(15, 30), "allow_idle": True}
        keys |= perhaps(min_rate=some(1, 9), max_increase=some(1, 5), max_decrease=some(1, 4))
        return keys | perhaps(attrition=0.1, training_hours=some(1, 6))

    def wages():
        keys = ("regular", "overtime", "rate_increase", "rate_decrease")
        return dict(zip(keys, [some(1, 4), some(4, 8), some(1, 20), some(1, 30)], strict=True))

    def extra(resource):
        keys = {"resource": resource, "cost": some(1, 9), "max": some(10, 60)}
        return keys | perhaps(0.3 * lots, step=10)

    def line(name, **keys):
        return route(name=name, **{"hours_per_unit": some(1, 3)} | keys)

    families = [
        family(
            "mower",
            "Leeds",
            line("day", components={"blade": some(1, 3)}, uses={"press": 1}),
            line("night", hours_per_unit=0, uses={"night": 2}, components={"blade": 1}),
        ),
        family("blade", "Leeds", line("own", uses={"press": 0.5}), route(name="Acme", buy=True)),
        family("mower", "York", line("line"), route(**{"from": "Leeds"})),
        family("mower", "Hull", route(**{"from": "Leeds"}), route(**{"from": "York"})),
    ]
    night = {"name": "night", "start_rate": some(8, 14), "regular_days": 8, "overtime_days": 1}
    table = {
        "name": "network",
        "start": {"month": "2025-01", "rate": some(9, 15)},
        "calendar": {"regular_days": 10, "overtime_days": 2},
        "capacity": limits(),
        "costs": wages(),
        "resources": {"press": some(40, 120), "room": some(50, 90)},
        "crew": [night | limits() | perhaps(pool="hours") | {"costs": wages()}],
        "extra": [extra(one) for one in ("hours", "night", "room", "press", "press")],
        "family": families,
    }
    return table, random.integers(0, 60, (4, months)).astype(float)
