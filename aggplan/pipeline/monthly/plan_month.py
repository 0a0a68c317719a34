"""Compute one month's plan from the plant's current position. Nothing is stored here."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from aggplan.common.advice import Trial
from aggplan.common.errors import InfeasibleError
from aggplan.common.long_run import now_doing
from aggplan.common.months import YEAR, add_months, label
from aggplan.common.recent import Recent
from aggplan.common.serial import to_json
from aggplan.common.wording import some
from aggplan.maths.analysis.infeasibility import Explanation, explain
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.rows import Row
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import Stage
from aggplan.maths.solvers.warm_starts import WarmStarts
from aggplan.planning.books.facts import ENTERED_COUNTS, ENTERED_RATE
from aggplan.planning.monthly.cautions import cautions, forecast_cautions, overruled_fixes
from aggplan.planning.monthly.changes import Change, Changes, changed_keys
from aggplan.planning.monthly.expectation import Expectation, expect
from aggplan.planning.monthly.monthly_problem import Method, monthly_problem
from aggplan.planning.monthly.policy import Proposal, propose_one
from aggplan.planning.monthly.pricing import price_fixes
from aggplan.planning.monthly.steering import FixPrice, Override, Steering, combined, is_held
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series
from aggplan.store.books import Books
from aggplan.store.inputs import NO_FAMILY, Value, merged, value_rows
from aggplan.store.plans import MonthlyPlan, PlanRecord, forecast_rows
from aggplan.store.runs import user
from aggplan.store.stages import stage_row

EXPLAINING = "Working out what changed since the last plan"
PRICING_LIMITS = "Working out what binds"
MOST_KEPT = 200  # cached plans; each fix needs one, as it is priced on top of the earlier ones


@dataclass(frozen=True)
class MonthRequest:
    """What the planner asks of one month."""

    month: date
    method: Method
    accept_shortfall: bool = False
    reason: str | None = None
    counted: dict[str, float] = field(default_factory=dict)  # the opening stock, by family
    rate: float | None = None  # the main crew's actual hours a day as the month opens
    crew_rates: dict[str, float] = field(default_factory=dict)  # the same for the other crews
    fixes: tuple[Fix, ...] = ()  # on top of those in force
    released: tuple[Fix, ...] = ()
    scale_demand: float = 1.0
    warnings: list[str] = field(default_factory=list)  # from reading the files
    trial: Trial | None = None  # the command that remedies quote if no plan is feasible
    flow_run_id: str | None = None


class NoFeasiblePlanError(InfeasibleError):
    def __init__(self, message: str, why: Explanation, least_violating: Proposal[Stage]) -> None:
        super().__init__(message)
        self.explanation, self.least_violating = why, least_violating

    def __reduce__(self) -> tuple[type[InfeasibleError], tuple[str]]:
        return InfeasibleError, (str(self),)


class OpenMonth:
    """A month's opening position and forecast, with a cache of the plans tried. Once built, it does
    not use the history. Requests to it may differ in their fixes and their demand scale."""

    def __init__(
        self, books: Books, records: Records, wanted: MonthRequest, starts: WarmStarts | None = None
    ) -> None:
        self.plant, self.identity, self.month = books.plant, books.identity, wanted.month
        self.records, self.method = records.before(wanted.month), wanted.method
        self.typed = typed_rows(
            books,
            self.month,
            counted=wanted.counted,
            rate=wanted.rate,
            crew_rates=wanted.crew_rates,
        )
        self.position = books.position(self.month, self.typed)
        self.in_force, self.lapsed = books.fixes_in_force(self.month)
        self.last_frozen = books.frozen[-1] if books.frozen else None
        self._last = books.as_last_planned()
        self._changes = self._last and Changes(self._last, self.plant, self.month)
        self._starts = starts or WarmStarts()
        self._posed: Recent[_Posed] = Recent(MOST_KEPT)
        self._proposals: Recent[Proposal[Stage]] = Recent(MOST_KEPT)

    def is_as(self, other: "OpenMonth") -> bool:
        """Whether both months would return the same plan for the same request."""

        def known(month: OpenMonth) -> tuple[object, ...]:
            fixes = month.in_force, month.lapsed
            names = month.identity.planned, month.identity.keys
            return month.month, month.method, month.last_frozen, month.records, fixes, names

        return (
            self.plant is other.plant
            and known(self) == known(other)
            and to_json(self.position) == to_json(other.position)
        )

    def plan(self, wanted: MonthRequest, solver: Solver) -> "PlannedMonth":
        plant, held = self.plant, self.position.held
        overrides = with_fixes_in_force(self.in_force, wanted, plant)
        binding = tuple(one.fix for one in overrides if not is_held(one, held, plant, self.month))
        steering = Steering(binding, wanted.scale_demand)
        priced = price_fixes(
            lambda fixes: self.proposal(replace(steering, fixes=fixes), solver), binding
        )
        posed, proposal = self._pose(steering), priced.proposal
        stage, explanation, refusal = proposal.solved, None, None
        if proposal.broken:
            now_doing("Working out why no plan keeps every limit")
            problem = replace(posed.problem, fixes=binding)
            since = changed_keys(self._last.problem.plant, plant) if self._last and held else []
            explanation = explain(
                problem,
                solver,
                trial=wanted.trial,
                changed_since_fixed=since,
                to_blame=priced.to_blame,
            )
            if not (wanted.accept_shortfall and priced.can_be_met):
                message = _refusal(explanation, problem, priced.to_blame, priced.can_be_met)
                refusal = NoFeasiblePlanError(message, explanation, proposal)
                stage = replace(stage, problem=problem, plan=None, shadow_prices=None, proof=None)

        warnings = cautions(self.position, posed.expected, proposal)
        warnings += posed.cautions
        warnings += overruled_fixes(priced.prices, plant)
        if self.lapsed:
            warnings.append(
                "These fixes are dropped, because their family, route or crew is no longer "
                f"planned: {some(self.lapsed)}."
            )
        return PlannedMonth(
            month=self,
            steering=steering,
            expected=posed.expected,
            proposal=proposal,
            stage=stage,
            fixes=[replace(one, price=priced.prices.get(one.fix, FixPrice())) for one in overrides],
            warnings=[*warnings, *wanted.warnings],
            explanation=explanation,
            refusal=refusal,
        )

    def proposal(self, steering: Steering, solver: Solver) -> Proposal[Stage]:
        def propose() -> Proposal[Stage]:
            fixes = f" with fix {len(steering.fixes)}" if steering.fixes else ""
            now_doing(f"Solving {label(self.month)}{fixes}")
            problem = replace(self._pose(steering).problem, fixes=steering.fixes)
            return propose_one(problem, solver.starting_from(self._starts))

        return self._proposals.get_or_make(steering, propose)

    def changes(self, planned: "PlannedMonth", solver: Solver) -> list[Change]:
        """Return the changes since the last plan, by cause."""
        if planned.refusal or not (self._last and self._changes):
            return []
        now_doing(EXPLAINING)
        reach = len(self._last.problem.months) + YEAR
        used = expect(self.records, self.month, reach, planned.steering).demand
        forecast = Series.from_array(self.plant.family_names, self.month, used)
        records, outlook = replace(self.records, forecast=forecast), _demand_only(planned.steering)
        return self._changes.of(planned.proposal, solver, records, outlook=outlook)

    def _pose(self, steering: Steering) -> "_Posed":
        """Build the month's problem with the demand fixes and scale, but no fixed decisions."""

        def pose() -> _Posed:
            problem, expected = monthly_problem(
                self.plant,
                self.records,
                self.method,
                month=self.month,
                opening=self.position.state,
                held=self.position.held,
                steering=_demand_only(steering),
            )
            said = forecast_cautions(self.records, expected, self.method.horizon)
            return _Posed(problem, expected, said)

        return self._posed.get_or_make(_demand_only(steering), pose)


@dataclass(frozen=True)
class _Posed:
    problem: Problem
    expected: Expectation
    cautions: list[str]


@dataclass(frozen=True)
class PlannedMonth:
    month: OpenMonth
    steering: Steering
    expected: Expectation
    proposal: Proposal[Stage]
    stage: Stage  # the failed attempt, if there is a `refusal`
    fixes: list[Override]
    warnings: list[str]
    explanation: Explanation | None
    refusal: NoFeasiblePlanError | None

    def record(self, solver: Solver) -> PlanRecord:
        month, limits = self.month, self.proposal.limits
        return PlanRecord(
            plant=month.plant,
            stage=stage_row(
                "",
                0,
                self.stage,
                limits=limits,
                position=month.position,
                explanation=self.explanation,
            ),
            forecasts=forecast_rows(month.identity, self.expected),
            changes=month.changes(self, solver),
            fixes=self.fixes,
            warnings=self.warnings,
        )

    def as_draft(self, *, run_id: str, reason: str | None, recorded_at: datetime) -> MonthlyPlan:
        """Return the plan as it would read back once stored, but with no changes or reliefs."""
        month = self.month
        return MonthlyPlan(
            run_id=run_id,
            plant=month.plant,
            keys=tuple(month.identity.planned),
            problem=self.stage.problem,
            plan=self.proposal.plan,
            limits=self.proposal.limits,
            solver=self.stage.solver,
            proof=self.stage.proof,
            revision=0,
            reason=reason,
            run_by=user(),
            recorded_at=recorded_at,
            compared_with=month.last_frozen.month if month.last_frozen else None,
            changes=[],
            fixes=self.fixes,
            warnings=self.warnings,
            explanation=json.loads(to_json(self.explanation)),
        )


def _demand_only(steering: Steering) -> Steering:
    return replace(steering, fixes=tuple(fix for fix in steering.fixes if not fix.is_decision))


def with_fixes_in_force(
    in_force: Sequence[Override], wanted: MonthRequest, plant: Plant
) -> list[Override]:
    """Return all the month's fixes: those in force and the new ones, less those released."""
    new = [Override(fix, wanted.reason, user()) for fix in wanted.fixes]
    return combined(in_force, new, wanted.released, plant)


def typed_rows(
    books: Books,
    month: date,
    *,
    counted: dict[str, float],
    rate: float | None,
    crew_rates: dict[str, float],
) -> dict[str, list[Row]]:
    """Return input rows for the opening stock and the rates that were typed in."""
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
