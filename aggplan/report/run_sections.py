"""The sections of a report on the recent monthly runs, and the latest study, backtest and risk."""

import math

from aggplan.common.months import month_range
from aggplan.planning.backtest.comparison import FORESIGHT, Score
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.report.backtest_tables import backtest_blocks
from aggplan.report.blocks import Text
from aggplan.report.chart import BLUE, COLOURS, INK, PALE, SKY, Chart, ChartSeries
from aggplan.report.movement import movement_blocks
from aggplan.report.plan_charts import HOURS
from aggplan.report.risk_tables import risk_blocks
from aggplan.report.section import Section
from aggplan.report.study_tables import study_blocks
from aggplan.store import Store
from aggplan.store.frozen import frozen_months
from aggplan.store.risks import stored_risk
from aggplan.store.runs import stored_plant

_RECENT_PLANS = 7


def run_sections(store: Store, plant_key: str, before_entry: int) -> list[Section]:
    sections = (_steadiness, _study, _backtest, _risk)
    found = (section(store, plant_key, before_entry) for section in sections)
    return [section for section in found if section]


def _steadiness(store: Store, plant_key: str, before_entry: int) -> Section | None:
    plans = [one for one in frozen_months(store, plant_key) if one.entry < before_entry]
    run_ids = [one.run_id for one in plans[-_RECENT_PLANS:]]
    if len(run_ids) < 2:
        return None
    blocks = movement_blocks(store.query("plan_movement", run_ids=run_ids))
    heading = Text([f"Over the last {len(run_ids)} monthly plans."])
    return Section("Steadiness", [heading, *blocks]) if blocks else None


def _study(store: Store, plant_key: str, before_entry: int) -> Section | None:
    latest = store.query("latest_study", plant=plant_key, before_entry=before_entry)
    if not latest:
        return None
    runs = store.query("penalty_costs", study_id=latest[0]["study_id"])
    horizons = sorted({run["horizon"] for run in runs})
    endings = list(dict.fromkeys(run["ending"] for run in runs))

    def chart(title: str, key: str) -> Chart:
        known = {(r["ending"], r["horizon"]): r[key] for r in runs if r[key] is not None}
        series = [
            ChartSeries(
                ending, "line", colour, [known.get((ending, h), math.nan) for h in horizons]
            )
            for ending, colour in zip(endings, COLOURS * len(endings), strict=False)
        ]
        return Chart(title, "% extra cost", horizons, series, "Horizon (months)", from_zero=True)

    charts = [chart("Penalty against horizon", "penalty_pct"), chart("Regret", "regret_pct")]
    currency = stored_plant(store, latest[0]["plant_version"]).currency
    return Section("Horizons", [*(c for c in charts if c.shown), *study_blocks(runs, currency)])


def _backtest(store: Store, plant_key: str, before_entry: int) -> Section | None:
    latest = store.query("latest_backtest", plant=plant_key, before_entry=before_entry)
    if not latest:
        return None
    run = latest[0]
    plant = stored_plant(store, run["plant_version"])
    scores = [Score(**row) for row in store.query("backtest_scores", run_id=run["run_id"])]
    infeasible = [row["month"] for row in store.query("infeasible_months", run_id=run["run_id"])]
    months = month_range(run["first_month"], run["months"])
    method = Method(horizon=run["horizon"], ending=run["ending"], hedge=run["hedge"])
    *tables, verdict = backtest_blocks(
        plant,
        months=months,
        method=method,
        scores=scores,
        infeasible_months=infeasible,
        movement=store.query("plan_movement", run_ids=[run["run_id"]]),
    )
    policies = [score for score in scores if score.policy != FORESIGHT]
    chart = Chart(
        "Cost above perfect foresight",
        f"{plant.currency} over {len(months)} months",
        [score.policy for score in policies],
        [ChartSeries("Excess", "bar", BLUE, [score.excess_cost for score in policies])],
        x_title="Policy",
    )
    return Section("Backtest", [verdict, chart, *tables])


def _risk(store: Store, plant_key: str, before_entry: int) -> Section | None:
    latest = store.query("latest_risk", plant=plant_key, before_entry=before_entry)
    if not latest:
        return None
    risk = stored_risk(store, latest[0]["risk_id"])
    first = (risk.policies[0]["horizon"], risk.policies[0]["ending"], None)
    totals = [row for row in risk.bands if (row["horizon"], row["ending"], row["family"]) == first]

    def bands(title: str, quantity: str, unit: str) -> Chart:
        rows = [row for row in totals if row["quantity"] == quantity]
        at = {key: [row[key] for row in rows] for key in rows[0]}
        series = [
            ChartSeries("90% of paths", "band", PALE, at["p95"], at["p5"]),
            ChartSeries("50% of paths", "band", SKY, at["p75"], at["p25"]),
            ChartSeries("Median", "line", INK, at["p50"]),
        ]
        return Chart(title, unit, at["month"], series)

    heading, *tables = risk_blocks(risk, stored_plant(store, latest[0]["plant_version"]).currency)
    charts = [
        bands("Range of stock", "inventory", HOURS),
        bands("Range of rate", "rate", "hours a day"),
    ]
    return Section("Risk", [heading, *charts, *tables])
