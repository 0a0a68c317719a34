"""Check the history: its seals, its accounting in SQL, and every stage solved again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import duckdb
import numpy as np

from aggplan.common.errors import AggplanError, SolverError
from aggplan.common.months import label
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.rows import Row
from aggplan.maths.model.state import Held
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import Stage, solve_stage
from aggplan.plant import Plant
from aggplan.store.seal import seal
from aggplan.store.sql_files import sql_folder
from aggplan.store.stages import FROZEN, stage_from_row, stage_row, stored_stages
from aggplan.store.store import Store

HOURS, SHARE = 1e-3, 1e-7  # absolute and relative tolerance for a re-solved stage
_NAMING = ("plant", "series", "family", "file", "stage", "month", "revision", "cause")
_DAMAGE = (AggplanError, duckdb.Error, ValueError, KeyError, TypeError, IndexError)


@dataclass(frozen=True)
class Finding:
    check: str
    row: str
    finding: str


def audit(store: Store, solver: Solver, advance: Callable[[int], None]) -> list[Finding]:
    """Return all findings. `store` must be a scratch copy. `advance(1)` follows each re-solve."""
    runs = {
        run["run_id"]: f"{run['plant']} {run['kind']} h{run['horizon']} {run['ending']}"
        for run in store.query("runs")
    }

    def name(table: str, row: Row) -> str:
        parts = [
            f"{key} {label(value) if isinstance(value, date) else value}"
            for key in _NAMING
            if (value := row.get(key)) is not None
        ]
        if run_id := row.get("run_id"):
            parts.insert(0, f"run {run_id} ({runs.get(run_id, 'unknown')})")
        return f"{table}: {', '.join(parts)}" if parts else table

    return [
        *broken_seals(store, name),
        *_accounts(store, name),
        *_replays(store, list(runs), solver, name, advance),
    ]


def broken_seals(store: Store, name: Callable[[str, Row], str]) -> Iterator[Finding]:
    entries = [(0, "the beginning")]
    for table in store.columns:
        cursor = store.connection.execute(f"SELECT * FROM {table}")
        while batch := cursor.fetchmany(100):
            for values in batch:
                row = dict(zip(store.columns[table], values, strict=True))
                entries.append((row["entry"], name(table, row)))
                if row["seal"] != seal(table, row):
                    yield Finding("seals", entries[-1][1], "was edited, or added by hand")
    for (entry, before), (following, after) in pairwise(sorted(entries)):
        if following == entry:
            yield Finding("seals", after, "is there twice")
        elif following > entry + 1:
            span = f"entries {entry + 1} to {following - 1}"
            row_name = f"entry {entry + 1}" if following == entry + 2 else span
            yield Finding("seals", row_name, f"removed from between [{before}] and [{after}]")


def _accounts(store: Store, name: Callable[[str, Row], str]) -> Iterator[Finding]:
    store.query("audit_macros")
    months = {(r["run_id"], r["stage"]): r["month"] for r in store.query("stage_months")}
    for check, sql in sql_folder("audits").items():
        try:
            rows = store.fetch(sql)
        except duckdb.Error as error:
            yield Finding(check, "history", f"cannot be checked: {str(error).splitlines()[0]}")
            continue
        for row in rows:
            month = months.get((row["run_id"], row["stage"]))
            table = "stages" if month else "history"
            yield Finding(check, name(table, row | {"month": month}), row["finding"])


def _replays(
    store: Store,
    run_ids: list[str],
    solver: Solver,
    name: Callable[[str, Row], str],
    advance: Callable[[int], None],
) -> Iterator[Finding]:
    for run_id in run_ids:
        row: Row = {"run_id": run_id}
        try:
            for row, plant in stored_stages(store, run_id):
                if difference := _difference(row, plant, solver):
                    yield Finding("solved_again", name("stages", row), difference)
                advance(1)
        except SolverError:
            raise  # a solver failure is not evidence of a damaged history
        except _DAMAGE as error:
            reason = str(error).splitlines()[0]
            yield Finding("solved_again", name("stages", row), f"cannot be solved again: {reason}")


def _difference(row: Row, plant: Plant, solver: Solver) -> str | None:
    stored = stage_from_row(row, plant)
    fresh = None if _stopped_short(stored) else solve_stage(stored.problem, solver)
    if stored.plan and (fresh is None or _stopped_short(fresh)):
        # An unfinished search is not reproducible, so check that the stored orders are feasible.
        fresh = solve_stage(replace(stored.problem, held=Held.of(stored.plan.decisions)), solver)
        if fresh.plan is None:
            return "has orders that break the plant's limits"
    if fresh is None or fresh.plan is None or stored.plan is None:
        if fresh and fresh.plan is stored.plan:
            return None
        return (
            f"is stored {'with' if stored.plan else 'without'} a plan, but solving it again gives "
            f"a different result"
        )
    again = stage_row(row["run_id"], row["stage"], fresh)
    for column in ("opening_inventory", "opening_rate", "demand", *FROZEN):
        room = HOURS + (_price_of_rounding(stored.problem) if column == "cost" else 0.0)
        if not np.isclose(row[column], again[column], rtol=SHARE, atol=room):
            return f"has {column} {row[column]}, but solves to {again[column]}"
    for quantity in ("made", "bought", "lost", "inventory"):
        old, new = getattr(stored.plan, quantity), getattr(fresh.plan, quantity)
        if (np.abs(old - new) > HOURS + SHARE * stored.problem.sizes).any():
            return f"has a plan whose `{quantity}` differs when the stage is solved again"
    sizes = {"ordered": stored.problem.sizes[plant.network.family]}
    for name, old in stored.plan.decisions.by_name.items():
        new = getattr(fresh.plan, name)
        if (np.abs(old - new) > HOURS + SHARE * sizes.get(name, np.abs(new).max(initial=0))).any():
            return f"has a plan whose `{name}` differ when the stage is solved again"
    return None


def _stopped_short(stage: Stage) -> bool:
    return stage.proof is not None and not stage.proof.is_complete


def _price_of_rounding(problem: Problem) -> float:
    """Return the cost tolerance for solver noise, which format 3 priced; huge prices magnify it."""
    figures = problem.figures
    dearest = max(float(price[..., 0].max(initial=0)) for price in vars(figures.price).values())
    return 1e-14 * dearest * float((figures.weight * problem.sizes).sum())
