"""The sections of a report for the latest study, backtest and risk run, where there is one."""

import math

from aggplan.report.chart import COLOURS, Chart, Series
from aggplan.report.section import Section
from aggplan.report.study_tables import study_blocks
from aggplan.store import Store
from aggplan.store.runs import stored_plant


def run_sections(store: Store, plant_name: str, before_entry: int) -> list[Section]:
    found = (section(store, plant_name, before_entry) for section in (_study,))
    return [section for section in found if section]


def _study(store: Store, plant_name: str, before_entry: int) -> Section | None:
    latest = store.query("latest_study", plant=plant_name, before_entry=before_entry)
    if not latest:
        return None
    runs = store.query("penalty_costs", study_id=latest[0]["study_id"])
    horizons = sorted({run["horizon"] for run in runs})
    endings = list(dict.fromkeys(run["ending"] for run in runs))

    def chart(title: str, key: str) -> Chart:
        known = {(r["ending"], r["horizon"]): r[key] for r in runs if r[key] is not None}
        series = [
            Series(ending, "line", colour, [known.get((ending, h), math.nan) for h in horizons])
            for ending, colour in zip(endings, COLOURS * len(endings), strict=False)
        ]
        return Chart(title, "% extra cost", horizons, series, "Horizon (months)", from_zero=True)

    charts = [chart("Penalty against horizon", "penalty_pct"), chart("Regret", "regret_pct")]
    currency = stored_plant(store, latest[0]["plant_version"]).currency
    return Section("Horizons", [*(c for c in charts if c.shown), *study_blocks(runs, currency)])
