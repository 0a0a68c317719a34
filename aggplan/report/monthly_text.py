"""What a monthly run tells the planner."""

from aggplan.common.advice import Trial
from aggplan.common.wording import MONEY, money, month_name, number
from aggplan.maths.analysis.infeasibility import Explanation
from aggplan.maths.model.hedge import margins
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.rows import Row, month_rows
from aggplan.maths.solvers.stage import Stage
from aggplan.planning.monthly.changes import MEASURES
from aggplan.planning.monthly.policy import Proposal
from aggplan.planning.monthly.steering import Override
from aggplan.plant import Plant
from aggplan.report import supply_tables
from aggplan.report.blocks import Block, Figure, Table, Text
from aggplan.report.plan_tables import families_table, months_table, what_binds
from aggplan.store.plans import MonthlyPlan


def decision(plant: Plant, plan: Plan) -> list[Figure]:
    month = month_rows(plant, plan)[0]
    has_main_crew = not plant.crew or plan.paid_hours[0].any()
    always = ("rate", "regular", "overtime", "inventory") if has_main_crew else ("inventory",)
    figures = [
        Figure(name, month[key], unit)
        for key, name, unit in [
            ("rate", "Rate", "hours a day"),
            ("workers", "Workers", "heads"),
            ("regular", "Regular time", "hours"),
            ("overtime", "Overtime", "hours"),
            ("idle", "Paid idle time", "hours"),
            ("bought", "Bought in", "hours"),
            ("lost", "Sales turned away", "hours"),
            ("inventory", "Expected stock", "hours"),
        ]
        if month.get(key) or key in always
    ]
    amounts = {key: name for key, name in MONEY.items() if key in month}
    return [
        *figures,
        *(Figure(name, month[k], plant.currency, is_money=True) for k, name in amounts.items()),
    ]


def provenance(frozen: MonthlyPlan) -> str:
    what = "Frozen" if frozen.revision == 1 else f"Revision {frozen.revision}, frozen"
    if frozen.approved_by:
        what = what.replace("Frozen", "Approved").replace("frozen", "approved")
    if frozen.limits == "broken":
        what += " with an accepted shortfall"
    why = f" Reason: {frozen.reason}" if frozen.reason else ""
    who = frozen.approved_by or frozen.run_by
    return f"{what} by {who} on {frozen.recorded_at:%Y-%m-%d at %H:%M} UTC.{why}"


def what_changed(frozen: MonthlyPlan) -> Block:
    if frozen.compared_with is None:
        return Text(["This is the first plan, so there is none to compare with."], "What changed")
    earlier = f"the plan of {month_name(frozen.compared_with)}"
    if frozen.compared_with == frozen.month:
        earlier = f"revision {frozen.revision - 1}" if frozen.revision else "it was frozen"
    title = f"What changed since {earlier}"
    if not frozen.changes:
        return Text(["Nothing: this month is as the last plan had it."], title)
    month = month_rows(frozen.plant, frozen.plan)[0]
    current = [month[measure] for measure in MEASURES]
    shares = [[getattr(change, measure) for measure in MEASURES] for change in frozen.changes]
    before = [value - sum(moves) for value, *moves in zip(current, *shares, strict=True)]
    causes = [f"{change.cause.capitalize()}: {change.detail}" for change in frozen.changes]
    rows = [[cause, *share] for cause, share in zip(causes, shares, strict=True)]
    columns = ["Cause", "Rate", "Regular", "Overtime", "Stock", "Cost"]
    return Table(title, columns, [["Planned then", *before], *rows, ["Planned now", *current]])


def orders(frozen: MonthlyPlan, status: str) -> list[Block]:
    lines = [str(figure) for figure in decision(frozen.plant, frozen.plan)]
    blocks: list[Block] = [
        Text([status], f"{frozen.plant.name}: {month_name(frozen.month)}"),
        Text(lines, bullets=True),
    ]
    if frozen.plant.family:
        blocks.append(families_table(frozen.plant, frozen.plan, first_month_only=True))
    return [
        *blocks,
        *supply_tables.this_month(frozen.plant, frozen.plan),
        *hedge(frozen),
        *fixes(frozen),
    ]


def margin_rows(frozen: MonthlyPlan) -> list[Row]:
    """Return each family's hedge safety stock in the first month; [] without a hedge."""
    plant, plan, spread = frozen.plant, frozen.plan, frozen.problem.spread
    if spread is None:
        return []
    kept = margins(plan.inventory, plan.figures.band_low, spread).tolist()
    return [
        {
            "family": family.name,
            "margin": margin,
            "text": f"{family.name if plant.family else 'The plan'} keeps {number(margin)} "
            f"{family.unit} above the bottom of its band, as safety stock against forecast error",
        }
        for family, margin in zip(plant.families, kept, strict=True)
    ]


def hedge(frozen: MonthlyPlan) -> list[Block]:
    lines = [row["text"] for row in margin_rows(frozen) if number(row["margin"]) != "0"]
    return [Text(lines, "Margins", bullets=True)] if lines else []


def fix_sentence(override: Override, plant: Plant) -> str:
    """Return a sentence that states the fix and its total price."""
    price, difference = override.price, override.price.difference
    amount = money(abs(price.cost), plant.currency)
    costs = f"saves {amount}" if price.cost < 0 else f"costs {amount}"
    if price.open_orders is not None:
        said = f"is overruled by open orders for {number(price.open_orders)}"
        said += f"; planning for those {costs}" if price.cost else ""
    elif price.breaks_limits:
        said = "takes stock further outside its limits, which has no price"
        said += f"; apart from that it {costs}" if price.cost else ""
    elif difference and difference.is_within_gap:
        said = f"{costs}, which is" if price.cost else "changes the cost by an amount"
        said += f" within the search's gap of {money(difference.gap, plant.currency)}"
    else:
        said = costs if price.cost else "costs nothing"
    return f"{override.fix.words(plant)} {said}"


def fix_breakdown(override: Override, plant: Plant) -> str | None:
    """Return the parts of the fix's price in words; None if unknown or if there is only one."""
    difference = override.price.difference
    if difference is None or override.price.parts is None or difference.is_all_in_horizon:
        return None
    return difference.breakdown(plant.currency)


def fixes(frozen: MonthlyPlan) -> list[Block]:
    plant, lines = frozen.plant, []
    for one in frozen.fixes:
        why = f": {one.reason}" if one.reason else ""
        line = f"{fix_sentence(one, plant)} ({one.fix.key(plant)}, by {one.fixed_by}{why})"
        breakdown = fix_breakdown(one, plant)
        lines.append(f"{line}. Of that, {breakdown}" if breakdown else line)
    if sum(one.fix.is_decision for one in frozen.fixes) > 1:
        extra = money(frozen.extra_cost, plant.currency)
        lines.append(f"each is priced on top of those before it; the decisions cost {extra} in all")
    return [Text(lines, "Fixes", bullets=True)] if lines else []


def outlook(frozen: MonthlyPlan, trial: Trial | None = None) -> list[Block]:
    binds = what_binds(frozen.problem, frozen.plan, frozen.reliefs, trial)
    return [months_table(frozen.plant, frozen.plan), binds]


def warnings(frozen: MonthlyPlan) -> list[Block]:
    blocks: list[Block] = [Text(frozen.warnings, "Warnings", True)] if frozen.warnings else []
    if frozen.explanation:
        blocks.append(Text(frozen.explanation["text"].splitlines(), "Shortfall"))
    return blocks


def refusal(explanation: Explanation, least_violating: Proposal[Stage]) -> list[Block]:
    plant, plan = least_violating.solved.problem.plant, least_violating.plan
    blocks: list[Block] = [
        Text(explanation.text.splitlines()),
        months_table(plant, plan, "Least-violating plan"),
    ]
    return [*blocks, families_table(plant, plan, first_month_only=True)] if plant.family else blocks
