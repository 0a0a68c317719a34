"""Present a risk run's results as tables and text."""

import numpy as np
import polars as pl

from aggplan.common.months import add_months, label
from aggplan.common.wording import number, plural
from aggplan.maths.model.rows import Row
from aggplan.planning.risk.results import CHANCES
from aggplan.planning.risk.summary import Summary, rounded
from aggplan.report.blocks import Block, Table, Text
from aggplan.store.risks import StoredRisk

_COSTS = {
    "mean_cost": "Mean",
    "p5_cost": "5th percentile",
    "p50_cost": "Median",
    "p95_cost": "95th percentile",
    "tail_cost": "Mean of the worst 5%",
}
_COMPARISONS = {
    "extra_cost": "Mean above the first",
    "adjusted_extra_cost": "The same, at equal ending stock",
}
_CHANCES = dict(
    zip(
        CHANCES, ["Below band", "Stockout", "Overtime", "Outside limits", "Infeasible"], strict=True
    )
)


def risk_blocks(risk: StoredRisk, currency: str) -> list[Block]:
    blocks: list[Block] = [_heading(risk.about), _costs(risk, currency), *_cautions(risk)]
    for policy in risk.policies:
        blocks += [_chances(risk, policy), _bands(risk, policy)]
    return blocks


def path_frame(summary: Summary, scenarios: list[str] | None) -> pl.DataFrame:
    """Return a frame with one row per policy and path."""
    frames = []
    for policy, paths in zip(summary.policies, summary.paths, strict=True):
        numbers = np.arange(len(paths.cost))
        frame = pl.DataFrame({"path": numbers}).select(
            pl.lit(policy["horizon"]).alias("horizon"),
            pl.lit(policy["ending"]).alias("ending"),
            "path",
        )
        if scenarios:
            frame = frame.with_columns(pl.Series("scenario", scenarios)[numbers % len(scenarios)])
        amounts = {"total_cost": paths.cost, "ending_inventory": paths.ending_inventory}
        amounts["ending_rate"] = paths.ending_rate
        counts = {f"{name}_months": n for name, n in zip(CHANCES, paths.months_with, strict=True)}
        columns = {name: rounded(values, like=values) for name, values in amounts.items()}
        frames.append(frame.hstack(pl.DataFrame(columns | counts)))
    return pl.concat(frames)


def _name(policy: Row) -> str:
    return f"horizon {policy['horizon']}, {policy['ending']}"


def _heading(about: Row) -> Text:
    first, source = about["first_month"], about["scenarios"] or "past forecast errors"
    varied = ", ".join(f"{name} by {number(100 * sd)}%" for name, sd in about["vary"].items())
    return Text(
        [
            f"{plural(about['paths'], 'path')} from {source}, seed "
            f"{about['seed']}.{f' Also varied: {varied}.' if varied else ''}",
            f"They open with {number(about['opening_inventory'])} hours in stock, at "
            f"{number(about['opening_rate'])} hours a day.",
        ],
        f"{about['plant']}: risk from {label(first)} to "
        f"{label(add_months(first, about['months'] - 1))}",
    )


def _costs(risk: StoredRisk, currency: str) -> Table:
    policies = risk.policies
    decimals = 0 if max(policy["mean_cost"] for policy in policies) >= 1000 else 2

    def cells(key: str, of: list[Row]) -> list[float | None]:
        values = (policy.get(name) for policy in of for name in (key, f"{key}_error"))
        return [None if value is None else round(value, decimals) for value in values]

    rows = [[title, *cells(key, policies)] for key, title in _COSTS.items()]
    for key, title in _COMPARISONS.items() if len(policies) > 1 else ():
        rows.append([title, None, None, *cells(key, policies[1:])])
    rows += [
        ["Mean ending stock, hours", *cells("mean_ending_inventory", policies)],
        ["Infeasible paths", *cells("infeasible_paths", policies)],
    ]
    columns = ["", *(heading for policy in policies for heading in (_name(policy), "±"))]
    return Table(f"Cost in {currency}, ± one standard error", columns, rows)


def _cautions(risk: StoredRisk) -> list[Text]:
    paths = risk.about["paths"]
    lines = [
        f"With {_name(policy)}, {policy['infeasible_paths']:,} of {paths:,} paths meet a month "
        "with no feasible plan."
        for policy in risk.policies
        if policy["infeasible_paths"]
    ]
    if lines:
        lines.append(
            "Such paths go on with the plan that breaks the stock limits least, and are in every "
            "figure. A broken limit has no price of its own, so their cost may look better than it "
            "is."
        )
    return [Text(lines)] if lines else []


def _of(rows: list[Row], policy: Row) -> list[Row]:
    return [row for row in rows if _name(row) == _name(policy)]


def _chances(risk: StoredRisk, policy: Row) -> Table:
    paths = risk.about["paths"]
    rows = [[row["month"], *(100 * row[c] for c in CHANCES)] for row in _of(risk.months, policy)]
    rows.append(["Ever", *(100 * policy[f"{chance}_paths"] / paths for chance in CHANCES)])
    title = f"Chances in %, {_name(policy)} (standard error at most {50 / paths**0.5:.2g})"
    return Table(title, ["Month", *_CHANCES.values()], rows)


def _bands(risk: StoredRisk, policy: Row) -> Table:
    totals = {(r["month"], r["quantity"]): r for r in _of(risk.bands, policy) if not r["family"]}
    shown = [(quantity, p) for quantity in ("inventory", "rate") for p in ("p5", "p50", "p95")]
    months = [row["month"] for row in _of(risk.months, policy)]
    return Table(
        f"Stock in hours and rate in hours a day, {_name(policy)}",
        ["Month", *(f"{of} {at}" for of in ("Stock", "Rate") for at in ("5%", "median", "95%"))],
        [[month, *(totals[month, quantity][p] for quantity, p in shown)] for month in months],
    )
