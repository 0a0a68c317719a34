"""Work out one month's plan from where the plant stands. Nothing is stored here."""

from dataclasses import dataclass, field, replace
from datetime import date

from aggplan.common.advice import Trial
from aggplan.common.errors import InfeasibleError
from aggplan.common.months import YEAR, add_months, label
from aggplan.common.wording import some
from aggplan.maths.analysis.infeasibility import Explanation, explain
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.rows import Row
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import Stage
from aggplan.planning.books.facts import ENTERED_COUNTS, ENTERED_RATE
from aggplan.planning.monthly.cautions import cautions, forecast_cautions, overruled_fixes
from aggplan.planning.monthly.changes import changed_keys, changes
from aggplan.planning.monthly.expectation import Expectation, expect
from aggplan.planning.monthly.monthly_problem import Method, monthly_problem
from aggplan.planning.monthly.policy import Proposal
from aggplan.planning.monthly.position import Position
from aggplan.planning.monthly.pricing import price_fixes
from aggplan.planning.monthly.steering import FixPrice, Override, Steering, combined, is_held
from aggplan.plant.records import Records, Series
from aggplan.store.books import Books
from aggplan.store.inputs import NO_FAMILY, Value, merged, value_rows
from aggplan.store.plans import PlanRecord, forecast_rows
from aggplan.store.runs import user
from aggplan.store.stages import stage_row


@dataclass(frozen=True)
class MonthRequest:
    """What the planner asks of one month."""

    month: date
    method: Method
    accept_shortfall: bool = False
    reason: str | None = None
    counted: dict[str, float] = field(default_factory=dict)  # the opening stock, by family
    rate: float | None = None  # at which the plant really runs as the month opens
    crew_rates: dict[str, float] = field(default_factory=dict)  # and its further crews
    fixes: tuple[Fix, ...] = ()  # on top of those in force
    released: tuple[Fix, ...] = ()
    scale_demand: float = 1.0
    warnings: list[str] = field(default_factory=list)  # from reading the files
    trial: Trial | None = None  # for the remedies, should there be no plan
    flow_run_id: str | None = None


class NoFeasiblePlanError(InfeasibleError):
    def __init__(self, message: str, why: Explanation, least_violating: Proposal[Stage]) -> None:
        super().__init__(message)
        self.explanation, self.least_violating = why, least_violating

    def __reduce__(self) -> tuple[type[InfeasibleError], tuple[str]]:
        return InfeasibleError, (str(self),)


@dataclass(frozen=True)
class PlannedMonth:
    record: PlanRecord  # if it is refused, of the attempt
    proposal: Proposal[Stage]
    position: Position
    typed: dict[str, list[Row]]
    refusal: NoFeasiblePlanError | None


def plan_month(
    books: Books, records: Records, wanted: MonthRequest, solver: Solver
) -> PlannedMonth:
    plant, month, last = books.plant, wanted.month, books.last_plan
    typed = typed_rows(
        books, month, counted=wanted.counted, rate=wanted.rate, crew_rates=wanted.crew_rates
    )
    position = books.position(month, typed)
    overrides, lapsed = fixes_of(books, wanted)
    binding = [one.fix for one in overrides if not is_held(one, position.held, plant, month)]

    def pose(fixes: tuple[Fix, ...]) -> tuple[Problem, Expectation]:
        return monthly_problem(
            plant,
            records,
            wanted.method,
            month=month,
            opening=position.state,
            held=position.held,
            steering=Steering(fixes, wanted.scale_demand),
        )

    problem, expected = pose(tuple(binding))
    priced = price_fixes(lambda some: pose(some)[0] if binding else problem, binding, solver)
    proposal, explanation, refusal = priced.proposal, None, None
    stage = proposal.solved
    if proposal.broken:
        since = changed_keys(last.plant, plant) if last and position.held else []
        explanation = explain(
            problem, solver, trial=wanted.trial, changed_since_fixed=since, to_blame=priced.to_blame
        )
        if not (wanted.accept_shortfall and priced.can_be_met):
            message = _refusal(explanation, problem, priced.to_blame, priced.can_be_met)
            refusal = NoFeasiblePlanError(message, explanation, proposal)
            stage = replace(stage, problem=problem, plan=None, shadow_prices=None, proof=None)

    causes = []
    if not refusal and (before := books.as_last_planned()):
        reach = len(before.problem.months) + YEAR
        used = expect(records, month, reach, Steering(tuple(binding), wanted.scale_demand)).demand
        forecast = Series.from_array(plant.family_names, month, used)
        causes = changes(before, proposal, replace(records, forecast=forecast), solver)
    warnings = cautions(position, expected, proposal)
    warnings += forecast_cautions(records, expected, wanted.method.horizon)
    warnings += overruled_fixes(priced.prices, plant)
    if lapsed:
        warnings.append(
            f"These fixes lapse, as what they fix is no longer planned: {some(lapsed)}."
        )
    record = PlanRecord(
        plant=plant,
        stage=stage_row(
            "", 0, stage, limits=proposal.limits, position=position, explanation=explanation
        ),
        forecasts=forecast_rows(books.identity, expected),
        changes=causes,
        fixes=[replace(one, price=priced.prices.get(one.fix, FixPrice())) for one in overrides],
        warnings=[*warnings, *wanted.warnings],
    )
    return PlannedMonth(record, proposal, position, typed, refusal)


def fixes_of(books: Books, wanted: MonthRequest) -> tuple[list[Override], list[str]]:
    """Those that the month's plan holds, and the keys of any that lapse."""
    in_force, lapsed = books.fixes_in_force(wanted.month)
    new = [Override(fix, wanted.reason, user()) for fix in wanted.fixes]
    return combined(in_force, new, wanted.released, books.plant), lapsed


def typed_rows(
    books: Books,
    month: date,
    *,
    counted: dict[str, float],
    rate: float | None,
    crew_rates: dict[str, float],
) -> dict[str, list[Row]]:
    """The opening stock and rate that were typed in, as inputs."""
    closed = add_months(month, -1)
    counts = {(books.identity.keys[f], closed): Value(stock) for f, stock in counted.items()}
    by_crew = crew_rates if rate is None else {NO_FAMILY: rate} | crew_rates
    rates = {(crew, closed): Value(value) for crew, value in by_crew.items()}
    return merged(
        [value_rows(books.key, ENTERED_COUNTS, counts), value_rows(books.key, ENTERED_RATE, rates)]
    )


def _refusal(why: Explanation, problem: Problem, fix: Fix | None, can_be_met: bool) -> str:
    blame = f" The fix {fix.key(problem.plant)} cannot be met." if fix else ""
    accept = ", or take the least-violating plan with --accept-shortfall" if can_be_met else ""
    return (
        f"{why.text.splitlines()[0]}{blame} Nothing was frozen for {label(problem.first)}. "
        f"Apply a remedy{accept}."
    )
