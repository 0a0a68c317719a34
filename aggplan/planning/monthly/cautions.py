"""Build the warnings that accompany a month's plan."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.common.caution import Caution
from aggplan.common.months import YEAR, add_months, label, month_range
from aggplan.common.wording import month_spans, number, some
from aggplan.maths.analysis.limits import route_words
from aggplan.maths.analysis.sanity import lead_cautions
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.solvers.stage import NOISE, Stage
from aggplan.planning.monthly.expectation import FIX, ORDERS, SCALED, Expectation
from aggplan.planning.monthly.policy import Proposal
from aggplan.planning.monthly.position import FOLLOWS, Position
from aggplan.planning.monthly.steering import FixPrice
from aggplan.plant import Plant
from aggplan.plant.records import Records
from aggplan.plant.routes import Route

FAR = 2.0  # a forecast is suspect above FAR * the highest month, or below the lowest / FAR
PART_MONTH = 0.6  # below this share of the usual demand, a month's data may be incomplete


def cautions(position: Position, expected: Expectation, proposal: Proposal[Stage]) -> list[str]:
    problem, plan = proposal.solved.problem, proposal.plan
    return [
        *problem.plant.calendar_cautions(problem.months),
        *lead_cautions(problem.plant, len(problem.months), problem.ending),
        *search_cautions(proposal.solved),
        *_fraction_cautions(problem, plan),
        *_margin_cautions(problem),
        *_capacity_cautions(problem, plan),
        *position.notes,
        *_history_cautions(position, expected, problem.first),
        *_stock_cautions(position, problem, plan),
        *_held_cautions(problem),
    ]


def _history_cautions(position: Position, expected: Expectation, month: date) -> Iterator[Caution]:
    if position.assumed:
        yield Caution(
            "actual_missing",
            f"The actual demand of {month_spans(position.assumed)} is not in yet, so the opening "
            "stock is worked out from its forecast.",
            "The first plan after it arrives corrects the stock.",
            remedy="files",
            months=position.assumed,
        )
    if expected.unreported > len(position.assumed):
        last = add_months(month, -1 - expected.unreported)
        yield Caution(
            "history_ends_early",
            f"The history ends in {label(last)}, so the forecast for {label(month)} lacks the "
            "latest months.",
            "Add the months between, or check start.month.",
            remedy="files",
            months=month_range(add_months(last, 1), expected.unreported),
        )
    # Late and revised demand is routine, and "what changed" already shows its effect.
    news = [
        (posting.family, posting.corrects)
        for posting in position.postings
        if posting.corrects and posting.source != FOLLOWS and posting.movement != "sold_correction"
    ]
    if corrected := sorted({month for _, month in news}):
        yield Caution(
            "correction",
            f"New figures for {month_spans(corrected)} have come in since the last plan, and are "
            "entered in the stock ledger as a correction.",
            families=dict.fromkeys(family for family, _ in news),
            months=corrected,
        )


def _stock_cautions(position: Position, problem: Problem, plan: Plan) -> Iterator[Caution]:
    plant, figures, stock = problem.plant, problem.figures, position.state.inventory

    def listed(amounts: Floats, chosen: Flags) -> str:
        places = np.flatnonzero(chosen)
        return some([f"{number(amounts[i])} {plant.units_of(plant.families[i])}" for i in places])

    def named(chosen: Flags) -> list[str]:
        return [plant.family_names[place] for place in np.flatnonzero(chosen)]

    noise = NOISE * problem.sizes[:, 0]
    outside = (stock < figures.minimum[:, 0] - noise) | (stock > figures.maximum[:, 0] + noise)
    if outside.any():
        inside = (np.abs(plan.outside_limits[outside]) <= noise[outside, None]).all(axis=0)
        back = f"is back inside by the end of {label(problem.months[inside.argmax()])}"
        yield Caution(
            "opens_outside_limits",
            f"Stock opens outside its limits, at {listed(stock, outside)}. "
            f"The plan {back if inside.any() else 'does not get it back within the horizon'}.",
            remedy="plan",
            families=named(outside),
            months=[problem.first],
        )
    emptied = (plan.inventory[:, 0] <= noise) & (figures.band_low[:, 0] > 0) & ~outside
    if emptied.any():
        yield Caution(
            "emptied",
            f"The plan leaves no stock at the end of {label(problem.first)}, though the band "
            f"starts at {listed(figures.band_low[:, 0], emptied)}.",
            "To prevent that, set inventory.minimum or raise costs.shortage.",
            remedy="products",
            families=named(emptied),
            months=[problem.first],
        )


def _held_cautions(problem: Problem) -> Iterator[Caution]:
    if not (held := problem.held):
        return
    months, since = problem.months[: held.month_count], ""
    if held.hours_moved:
        since = (
            " The calendar or a standard time has changed since, so the rate is kept and the "
            "quantities are adjusted to the hours."
        )
    elif held.rate_may_give:
        since = (
            " Families, routes or crews have been added or removed since, so the hours are "
            "planned again."
        )
    yield Caution(
        "held",
        f"The orders for {month_spans(months)} are held as the last plan fixed them "
        f"(frozen_months).{since}",
        months=months,
        facts={"since": since},
    )


def _fraction_cautions(problem: Problem, plan: Plan) -> list[str]:
    """Warn about orders and headcounts that `whole_orders` could not round."""
    if not problem.whole_orders:
        return []
    plant, found = problem.plant, []
    for lead, month in enumerate(problem.months[: plant.planning.frozen_months]):
        amounts = [
            (plan.ordered[place, lead], f"{plant.units_of(family)} {_how(route)}")
            for place, route in enumerate(plant.routes)
            if (family := plant.families[plant.network.family[place]]).whole
            if not route.lot_multiple % 1
        ]
        amounts += [
            (rate / hours, "heads" if crew.is_main else f"heads of the crew {crew.name}")
            for crew, rate in zip(plant.crews, plan.rates[:, lead], strict=True)
            if (hours := crew.limits.hours_per_worker_day)
        ]
        found += [
            f"{amount:,.2f} {what} in {label(month)}"
            for amount, what in amounts
            if abs(amount - round(amount)) > 1e-6
        ]
    if not found:
        return []
    return [
        Caution(
            "not_whole",
            "These are not whole, because rounding either way would break a limit or a fix: "
            f"{some(found)}.",
            "To make them whole, ease that limit, or allow overtime or idle time.",
            remedy="figures",
            months=problem.months[: plant.planning.frozen_months],
        )
    ]


def _how(route: Route) -> str:
    return f"by {route_words(route)}" if route.has_table else route.kind


def _capacity_cautions(problem: Problem, plan: Plan) -> Iterator[str]:
    """Warn about overfull storage, rates outside limits, and crews that both hire and fire."""
    plant, months = problem.plant, np.array(problem.months)
    for name, over in zip(plant.resources, plan.over_room, strict=True):
        if over.any():
            yield Caution(
                "over_room",
                f"Stock takes up to {number(over.max())} more of {name} than there is, in "
                f"{month_spans(months[over > 0])}. The plan works it down as fast as it can.",
                remedy="plan",
                months=months[over > 0],
                facts={"resource": name},
            )
    churn = np.minimum(plan.rise, plan.fall) > NOISE * (plan.rates + 1)
    for crew, outside, churns in zip(plant.crews, plan.rates_outside_limits, churn, strict=True):
        who = "The crew" if crew.is_main else f"The crew {crew.name}"
        if outside.any():
            yield Caution(
                "rate_outside_limits",
                f"{who} is outside the limits of its rate in {month_spans(months[outside != 0])}, "
                "because it cannot change faster. The plan brings it back as fast as it can.",
                remedy="plan",
                months=months[outside != 0],
                facts={"crew": crew.name},
            )
        if churns.any():
            yield Caution(
                "churn",
                f"{who} both hires and lets go in {month_spans(months[churns])}, only to use up "
                "spare hours in training.",
                "Set allow_idle = true for it.",
                remedy="settings",
                months=months[churns],
                facts={"crew": crew.name},
            )


def _margin_cautions(problem: Problem) -> list[str]:
    if problem.spread is None:
        return []
    leads, names = problem.hedged_leads.tolist(), problem.plant.family_names
    late = [n for n, lead in zip(names, leads, strict=True) if lead >= problem.spread.shape[-1]]
    said = Caution(
        "no_margin",
        f"What is ordered now for {some(late)} arrives after the horizon, so the plan adds no "
        "safety stock for forecast error to it.",
        "Lengthen the horizon, or use the ending taper.",
        remedy="settings",
        families=late,
    )
    return [said] if late else []


def overruled_fixes(prices: Mapping[Fix, FixPrice], plant: Plant) -> list[str]:
    return [
        Caution(
            "overruled",
            f"The fix {fix.key(plant)} asks for {number(fix.value)}, but open orders for "
            f"{number(price.open_orders)} overrule it.",
            "If some are cancelled, take them out of the file of open orders.",
            remedy="files",
            families=[str(fix.family)],
            months=[fix.month],
            facts={"asked": fix.value, "ordered": price.open_orders},
        )
        for fix, price in prices.items()
        if price.open_orders is not None
    ]


def search_cautions(stage: Stage) -> list[str]:
    if stage.proof is None or stage.proof.is_complete:
        return []
    planning, gap = stage.problem.plant.planning, stage.proof.gap
    limit = f"planning.gap ({number(100 * planning.gap)}%)"
    if gap > planning.gap or not planning.gap:
        limit = f"planning.time_limit ({planning.time_limit:g} s)"
    proved = f"none is cheaper by more than {number(100 * gap)}% (the gap)"
    said = (
        f"The search stopped at {limit}. The plan keeps every rule, and "
        f"{proved if gap else 'none is cheaper'}; another run or solver may give a different one."
    )
    return [Caution("search_stopped", said, facts={"gap_pct": 100 * gap})]


def forecast_cautions(records: Records, expected: Expectation, horizon: int) -> list[str]:
    """Warn about a forecast far outside its family's history, or an incomplete last month."""
    span = records.history.before(expected.months[0]).span()
    history, demand = records.to_learn_from(span), expected.demand[:, :horizon]
    found, first_far = [], {}
    for family, past, ahead, sources in zip(
        records.history.values, history, demand, expected.sources, strict=True
    ):
        past = past[~np.isnan(past)]
        if len(past) < 3 or not past.any():
            continue
        is_far = (ahead > FAR * past.max()) | (ahead < past.min() / FAR)
        is_far &= ~np.isin(sources[:horizon], (FIX, SCALED, ORDERS))  # these are not forecasts
        if is_far.any():
            whose = f" of {family}" if len(demand) > 1 else ""
            month = int(is_far.argmax())
            first_far[family] = expected.months[month]
            found.append(
                f"{number(ahead[month])}{whose} in {label(expected.months[month])}, against "
                f"{number(past.min())} to {number(past.max())}"
            )
    far = Caution(
        "far_forecast",
        f"A forecast is far from all its history: {some(found)}.",
        "Check it, and the units of any forecast file.",
        remedy="plan",
        families=first_far,
        months=first_far.values(),
    )
    return [*([far] if found else []), *_part_month_cautions(history, span)]


def _part_month_cautions(history: Floats, months: Sequence[date]) -> list[str]:
    """Warn if the last month is very low: in monthly totals, the only sign of an early export."""
    if len(months) <= YEAR:
        return []
    usual = np.minimum(history[:, -1 - YEAR], history[:, -2])
    has_sales = usual > 0
    if not has_sales.any() or not (history[:, -1] < PART_MONTH * usual)[has_sales].all():
        return []
    return [
        Caution(
            "part_month",
            f"The demand of {label(months[-1])} is far below that of the month before, and of the "
            "same month last year.",
            "If the export was made before the month ended, plan again on a complete one.",
            remedy="files",
            months=months[-1:],
        )
    ]
