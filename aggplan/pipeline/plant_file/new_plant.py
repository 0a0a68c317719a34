"""Write a plant file for the user's own history, with starting figures scaled to its demand."""

import os
import shutil
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any, cast

import polars as pl
from jinja2 import Environment

from aggplan.common.advice import warn
from aggplan.common.errors import InputError
from aggplan.common.files import replacing
from aggplan.common.months import add_months, label
from aggplan.inputs.doubts import Choice, Doubt
from aggplan.inputs.inspection import Decide, proposal, settings_of, settle, without_a_plant
from aggplan.inputs.job import as_toml, quoted
from aggplan.inputs.plant_file import load_plant
from aggplan.inputs.reading import Reading
from aggplan.pipeline.data.confirm import PlantReader
from aggplan.pipeline.data.demand_lines import edited_plant_text
from aggplan.plant.guesses import figure_at
from aggplan.plant.plant import MAX_FAMILIES, SOLE_FAMILY
from aggplan.report.export import export

MOST_IN_THE_FILE = 5  # more families go into a workbook
ALL_PRODUCTS = "All products"
WORKING_DAYS, HEADROOM = 21, 1.5
STEADINESS = 0.007  # measured by benchmarks/steadiness.py; a sole family gains nothing from it
_PRICES = {"excess": 0.6, "shortage": 3}
_OF_THE_PLANT = (
    *("start.rate", "calendar.regular_days", "calendar.overtime_days", "capacity.max_rate"),
    *("costs.regular", "costs.overtime", "costs.rate_increase", "costs.rate_decrease"),
)
_OF_A_FAMILY = ("inventory.band_low", "inventory.band_high", "costs.excess", "costs.shortage")


@dataclass(frozen=True)
class NewPlant:
    files: list[Path]  # the plant file first
    history: Path
    summary: str
    families: int
    first_month: date
    assumed: list[str]  # lines of `[demand]`
    doubts: list[str]  # those that the user was not asked about


def write_plant_around(
    history: Path,
    folder: Path,
    lines: Sequence[str],
    history_is: str | None = None,
    ask: Decide | None = None,
    *,
    as_family_tables: bool = False,  # always write [[family]] tables, even for one or very many
) -> NewPlant:
    """Write a new plant for `history`. With `ask`, the user resolves the doubts and the mapping is
    confirmed. Without it, the proposals are assumed and the doubts stay open."""
    doubts: list[str] = []

    def assume(doubt: Doubt) -> Sequence[str]:
        doubts.append(doubt.text)
        return proposal(doubt)

    reading, answers = _read(history, lines, ask or assume)
    frame, assumed = reading.frame, [] if ask else answers
    if frame.is_empty():
        raise InputError(f"{history} holds no whole month yet; a plant needs at least one.")
    if not 0 < frame["family"].n_unique() <= MAX_FAMILIES:
        frame = frame.group_by("month").agg(pl.col("value").sum(), family=pl.lit(SOLE_FAMILY))
    if as_family_tables:
        frame = frame.with_columns(pl.col("family").replace(SOLE_FAMILY, ALL_PRODUCTS))
    first = add_months(cast(date, frame["month"].max()), 1)
    families, is_whole = _families(frame, first), _in_whole_numbers(frame)
    # A plant that is started on the page counts people, who are whole even if its products are not.
    if as_family_tables or len(set(is_whole.values())) > 1:
        families = [family | {"whole": is_whole[family["name"]]} for family in families]
    has_families = [family["name"] for family in families] != [SOLE_FAMILY]
    plant_file = folder / "plant.toml"
    workbook = (
        folder / "families.xlsx"
        if len(families) > MOST_IN_THE_FILE and not as_family_tables
        else None
    )
    # One file is copied, so that the folder holds all it needs. Several stay where they are.
    is_inside = folder.resolve() in history.resolve().parents
    copy = folder / history.name if history.is_file() and not is_inside else None
    written = [path for path in (plant_file, workbook, copy) if path]
    if taken := [path for path in written if path.exists() or written.count(path) > 1]:
        raise InputError(f"{taken[0]} exists already. Choose another folder, or move it.")

    path = history.name if copy else _path_from(folder, history)
    figures = {
        "name": folder.resolve().name or "plant",
        "history": path,
        "history_is": history_is,
        "settings": settings_of([*lines, *answers], "history"),
        "assumed": list(settings_of(assumed, "history")),
        "month": label(first),
        "workbook": workbook and workbook.name,
        "families": families if has_families else [],
        "sole": None if has_families else families[0],
        "steadiness": STEADINESS,
        "whole_orders": as_family_tables or any(is_whole.values()),
    }
    text = _plant_text(figures | _hours(frame, families), families)
    if copy:
        with replacing(copy) as draft:
            shutil.copyfile(history, draft)
    if workbook:
        export(pl.DataFrame(families, strict=False, infer_schema_length=None), workbook)
    with replacing(plant_file) as draft:
        draft.write_text(text, encoding="utf-8")
    if ask:
        plant = load_plant(plant_file)
        confirmed = PlantReader(plant, "history", is_confirming=True).plant_after(())
        with replacing(plant_file) as draft:
            draft.write_text(edited_plant_text(plant, confirmed, "history"), encoding="utf-8")
    warn(reading.warnings)
    return NewPlant(
        written, copy or history, reading.summary, len(families), first, assumed, doubts
    )


def _read(history: Path, lines: Sequence[str], decide: Decide) -> tuple[Reading, list[str]]:
    """Read the history. A family that ends early is a doubt too: a plan needs its last month."""
    read = without_a_plant(history)

    def read_to_plan(given: Sequence[str]) -> Reading:
        reading = read(given)
        ends = reading.frame.group_by("family").agg(pl.col("month").max()).sort("month", "family")
        if ends["month"].n_unique() < 2:
            return reading
        family, month = ends.row(0)
        ways = [
            Choice("if an item without a number sold none", ("sparse = true",)),
            Choice("to end the history there", (f'last_month = "{label(month)}"',)),
        ]
        text = f"{history.name}: {quoted(family)} ends in {label(month)}, before other items"
        return replace(reading, doubts=[*reading.doubts, Doubt(text, tuple(ways))])

    return settle(read_to_plan, lines, decide)


def _path_from(folder: Path, history: Path) -> str:
    try:
        return Path(os.path.relpath(history.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return history.resolve().as_posix()


def _round(value: float) -> float:
    """Round to two significant digits, since the figure is only a guess."""
    rounded = float(f"{value:.2g}")
    return int(rounded) if rounded.is_integer() else rounded


def _families(frame: pl.DataFrame, first: date) -> list[dict[str, Any]]:
    last_year = pl.col("value").filter(pl.col("month") >= add_months(first, -12)).mean()
    usual = frame.group_by("family").agg(last_year.fill_null(0.0)).sort("family")
    return [
        {"name": name, "hours_per_unit": 1, "start_inventory": _round(0.75 * month)}
        | {"band_low": _round(0.5 * month), "band_high": _round(month)}
        | _PRICES
        for name, month in usual.iter_rows()
    ]


def _in_whole_numbers(frame: pl.DataFrame) -> dict[str, bool]:
    """Return, by family, whether all its demand is in whole numbers."""
    is_whole = ((pl.col("value") - pl.col("value").round()).abs() < 1e-9).all()
    return dict(frame.group_by("family").agg(is_whole).iter_rows())


def _hours(frame: pl.DataFrame, families: list[dict[str, Any]]) -> dict[str, float]:
    months = frame.group_by("month").agg(pl.col("value").sum()).sort("month")["value"]
    usual, peak = sum(family["band_high"] for family in families), max(months.tail(24))
    top = HEADROOM * max(peak, usual) / WORKING_DAYS
    return {"days": WORKING_DAYS, "rate": _round(usual / WORKING_DAYS), "top": _round(top) or 1}


def _plant_text(figures: dict[str, Any], families: list[dict[str, Any]]) -> str:
    environment = Environment(trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True)
    environment.filters["toml"] = as_toml
    source = files("aggplan.data").joinpath("templates", "around.toml.jinja").read_text("utf-8")
    text = environment.from_string(source).render(figures)
    parameters = tomllib.loads(text)
    keys = [*_OF_THE_PLANT, *(("start.inventory", *_OF_A_FAMILY) if figures["sole"] else ())]
    guesses = {key: figure_at(parameters, key) for key in keys}
    if not figures["sole"]:
        for key in ("hours_per_unit", "start_inventory", *_OF_A_FAMILY):
            guesses[f"family.{key}"] = figure_at(families, key.rpartition(".")[2])
    return text + "".join(f"{as_toml(key)} = {value:.12g}\n" for key, value in guesses.items())
