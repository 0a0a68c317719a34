"""Present a backtest's results as tables and text."""

from collections.abc import Sequence
from datetime import date

from aggplan.common.months import label
from aggplan.common.wording import money, month_spans
from aggplan.maths.model.rows import Row
from aggplan.planning.backtest.comparison import FORESIGHT, PLAN, Score
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.plant import Plant
from aggplan.report.blocks import Block, Table, Text
from aggplan.report.movement import movement_blocks

_MOST_FAMILIES = 20
_TEXTBOOK = {"level": "level production", "chase": "chasing demand"}


def backtest_blocks(
    plant: Plant,
    *,
    months: Sequence[date],
    method: Method,
    scores: Sequence[Score],
    infeasible_months: Sequence[date],
    movement: Sequence[Row],
) -> list[Block]:
    setting = f"horizon {method.horizon}, {method.ending}" + (", hedged" if method.hedge else "")
    title = (
        f"{plant.name}: backtest of {label(months[0])} to {label(months[-1])}, {setting} "
        f"(cost in {plant.currency})"
    )
    costs = [
        [s.policy, s.total_cost, s.adjusted_cost, s.excess_cost, _percent(s.excess_pct)]
        for s in scores
    ]
    service = [
        [
            s.policy,
            s.shortage_months,
            s.shortage_hours,
            s.months_outside_limits,
            "n/a" if s.plan_move is None else s.plan_move,
            s.ending_inventory,
            s.ending_rate,
        ]
        for s in scores
    ]
    columns = ["Months short", "Hours short", "Months off limits", "Plan move", "Stock", "Rate"]
    legend = (
        "Adjusted: as if every policy had ended with the plan's stock and rate. Excess: over "
        "perfect foresight. Short: below the band, or sales lost. Plan move: the mean change in a "
        "month's hours from one run to the next."
    )
    return [
        Table(title, ["Policy", "Cost", "Adjusted", "Excess", "Excess %"], costs),
        Table("Shortages, steadiness and the closing state", ["Policy", *columns], service),
        Text([legend]),
        *movement_blocks(movement, most=_MOST_FAMILIES),
        Text(_verdict(plant, scores, infeasible_months), "What it would have saved", bullets=True),
    ]


def _percent(value: float | None) -> float | str:
    return "n/a" if value is None else round(value, 2)


def _verdict(plant: Plant, scores: Sequence[Score], infeasible: Sequence[date]) -> list[str]:
    by_policy = {score.policy: score for score in scores}
    plan, lines = by_policy[PLAN], []
    for policy, words in _TEXTBOOK.items():
        other = by_policy[policy]
        saving = other.adjusted_cost - plan.adjusted_cost
        line = f"Against {words}, the plan {'saves' if saving >= 0 else 'loses'} "
        line += money(abs(saving), plant.currency)
        if other.adjusted_cost:
            line += f" ({100 * abs(saving) / other.adjusted_cost:.1f}%)"
        if other.months_outside_limits > plan.months_outside_limits:
            line += (
                f". Months outside the stock limits, which carry no extra price: "
                f"{other.months_outside_limits} against the plan's {plan.months_outside_limits}"
            )
        lines.append(line + ".")
    further = money(plan.adjusted_cost - by_policy[FORESIGHT].adjusted_cost, plant.currency)
    lines.append(f"Knowing all demand in advance would have saved the plan another {further}.")
    if infeasible:
        lines.append(
            f"{len(infeasible)} of the monthly runs found no feasible plan and went on with the "
            f"least-violating one: {month_spans(infeasible)}."
        )
    return lines
