"""What a monthly run tells the planner."""

from aggplan.analysis.infeasibility import Explanation
from aggplan.model.plan import Plan
from aggplan.model.rows import month_rows
from aggplan.monthly.changes import MEASURES
from aggplan.monthly.policy import Proposal
from aggplan.plant import Plant
from aggplan.report.blocks import Block, Table, Text
from aggplan.report.plan_tables import families_table, months_table, what_binds
from aggplan.store.plans import MonthlyPlan
from aggplan.wording import money, month_name, number


def decision(plant: Plant, plan: Plan) -> list[tuple[str, str]]:
    """This month's figures, each with its name."""
    month = month_rows(plant, plan)[0]
    figures = [("Rate", f"{number(month['rate'])} hours a day")]
    if "workers" in month:
        figures.append(("Workers", number(month["workers"])))
    figures += [
        (name, f"{number(month[key])} hours")
        for key, name in [
            ("regular", "Regular time"),
            ("overtime", "Overtime"),
            ("idle", "Paid idle time"),
            ("bought", "Bought in"),
            ("lost", "Sales turned away"),
            ("inventory", "Expected stock"),
        ]
        if month[key] or key in ("regular", "overtime", "inventory")
    ]
    return [*figures, ("Cost", money(month["cost"], plant.currency))]


def provenance(frozen: MonthlyPlan) -> str:
    what = "Frozen" if frozen.revision == 1 else f"Revision {frozen.revision}, frozen"
    if frozen.limits == "broken":
        what += " with an accepted shortfall"
    why = f" Reason: {frozen.reason}" if frozen.reason else ""
    return f"{what} by {frozen.run_by} on {frozen.recorded_at:%Y-%m-%d at %H:%M} UTC.{why}"


def what_changed(frozen: MonthlyPlan) -> Block:
    if frozen.compared_with is None:
        return Text(["This is the first plan, so there is none to compare with."], "What changed")
    earlier = f"the plan of {month_name(frozen.compared_with)}"
    if frozen.compared_with == frozen.month:
        earlier = f"revision {frozen.revision - 1}"
    title = f"What changed since {earlier}"
    if not frozen.changes:
        return Text(["Nothing: this month is as it was planned then."], title)
    month = month_rows(frozen.plant, frozen.plan)[0]
    now = [month[measure] for measure in MEASURES]
    shares = [[getattr(change, measure) for measure in MEASURES] for change in frozen.changes]
    before = [value - sum(moves) for value, *moves in zip(now, *shares, strict=True)]
    causes = [f"{change.cause.capitalize()}: {change.detail}" for change in frozen.changes]
    rows = [[cause, *share] for cause, share in zip(causes, shares, strict=True)]
    columns = ["Cause", "Rate", "Regular", "Overtime", "Stock", "Cost"]
    return Table(title, columns, [["Planned then", *before], *rows, ["Planned now", *now]])


def orders(frozen: MonthlyPlan, status: str) -> list[Block]:
    lines = [f"{name}: {value}" for name, value in decision(frozen.plant, frozen.plan)]
    blocks: list[Block] = [
        Text([status], f"{frozen.plant.name}: {month_name(frozen.month)}"),
        Text(lines, bullets=True),
    ]
    if frozen.plant.family:
        blocks.append(families_table(frozen.plant, frozen.plan, first_month_only=True))
    return blocks


def outlook(frozen: MonthlyPlan) -> list[Block]:
    return [months_table(frozen.plant, frozen.plan), what_binds(frozen.problem, frozen.reliefs)]


def warnings(frozen: MonthlyPlan) -> list[Block]:
    blocks: list[Block] = [Text(frozen.warnings, "Warnings", True)] if frozen.warnings else []
    if frozen.explanation:
        blocks.append(Text(frozen.explanation["text"].splitlines(), "Shortfall"))
    return blocks


def refusal(explanation: Explanation, least_violating: Proposal) -> list[Block]:
    plant, plan = least_violating.stage.problem.plant, least_violating.plan
    blocks: list[Block] = [
        Text(explanation.text.splitlines()),
        months_table(plant, plan, "Least-violating plan"),
    ]
    return [*blocks, families_table(plant, plan, first_month_only=True)] if plant.family else blocks
