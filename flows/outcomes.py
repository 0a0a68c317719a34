"""Build the notice of a scheduled run. The months that it calls frozen come from the history."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from aggplan.common.advice import command
from aggplan.common.months import label
from aggplan.common.serial import fingerprint
from aggplan.common.wording import month_spans
from aggplan.maths.solvers.licence import is_evaluation_licence
from aggplan.pipeline.monthly.draft import DraftResult
from aggplan.pipeline.monthly.plan import PlanResult
from aggplan.pipeline.monthly.scheduled import StoredRun
from aggplan.report import monthly_text
from aggplan.store.plans import MonthlyPlan

from .journal import Drafted, RunOutcome
from .notices import Notice

EVALUATION_LICENCE = (
    "Gurobi solved this on the evaluation licence that comes with gurobipy, which is not for "
    'production. Install your own licence, or set solver = "highs" under [planning].'
)


@dataclass(frozen=True)
class ScheduledMonth:
    name: str  # of the plant, or of its file if that cannot be read
    file: Path
    database: Path
    month: date
    solver: str = "auto"
    hedge: bool | None = None
    needs_approval: bool = False

    def planned(
        self, result: PlanResult, stored: Sequence[StoredRun], warnings: Sequence[str]
    ) -> RunOutcome:
        """Return the outcome of a successful plan. `stored` is what this run and earlier crashed
        attempts stored, and no notice has reported yet."""
        if not (frozen := self._frozen(stored)):
            return self.frozen_already(warnings)
        report = [f"The report is {result.report}."] if result.report else []
        return self._froze(frozen, [*_orders_and_warnings(result.plan, warnings), *report])

    def frozen_already(self, warnings: Sequence[str] = ()) -> RunOutcome:
        """Return an outcome whose notice is sent only if the month has had no notice yet."""
        headline = f"{self.name}: {label(self.month)} was frozen already."
        notice = Notice(headline, tuple(f"Warning: {warning}" for warning in warnings))
        return RunOutcome(self.name, notice, news=(label(self.month),))

    def drafted(self, result: DraftResult, warnings: Sequence[str]) -> RunOutcome:
        plan = result.unexplained
        orders, *cautions = _orders_and_warnings(plan, warnings)
        return self._drafted(plan.month, [result.status, orders, *cautions], figures=orders)

    def failed(self, cause: str, stored: Sequence[StoredRun]) -> RunOutcome:
        frozen = self._frozen(stored)
        if any(run.month == self.month for run in frozen):
            shows = command("plan", self.file, "--month", self.month, db=self.database)
            return self._froze(frozen, [f"After that: {cause} {shows} shows the orders."])
        if drafts := [run for run in stored if run.kind == "draft"]:
            shows = command("compare", self.file, db=self.database)
            return self._drafted(drafts[-1].month, [f"After that: {cause} {shows} shows it."])
        details = [
            f"{cause} To plan it by hand, run {self._by_hand}; any option named above goes there."
        ]
        if frozen:
            details.append(f"Before that, it froze {month_spans(run.month for run in frozen)}.")
        headline = f"{self.name}: the plan for {label(self.month)} failed."
        news = (fingerprint([self.month, cause]), *(run.run_id for run in frozen))
        notice = Notice(headline, tuple(details), failed=True)
        return RunOutcome(self.name, notice, news, covers=self._months(frozen))

    def _frozen(self, stored: Sequence[StoredRun]) -> list[StoredRun]:
        return [run for run in stored if run.kind == "plan" and run.month <= self.month]

    def _months(self, frozen: Sequence[StoredRun]) -> tuple[str, ...]:
        return tuple(map(label, sorted({self.month, *(run.month for run in frozen)})))

    def _froze(self, frozen: Sequence[StoredRun], details: Sequence[str]) -> RunOutcome:
        headline = f"{self.name}: froze {month_spans(run.month for run in frozen)}."
        news = tuple(run.run_id for run in frozen)
        return RunOutcome(self.name, Notice(headline, tuple(details)), news, self._months(frozen))

    def _drafted(self, month: date, details: Sequence[str], figures: str = "") -> RunOutcome:
        """Return a draft's outcome. A repeated draft sends a notice only if its figures differ."""
        later = f" {label(self.month)} is due too, and waits for it." if self.month > month else ""
        headline = f"{self.name}: drafted {label(month)}, which awaits approval.{later}"
        return RunOutcome(
            self.name,
            Notice(headline, tuple(details)),
            news=(fingerprint([month, self.month, figures]),),
            covers=(label(month), label(self.month)),
            drafted=Drafted(month, due=self.month),
        )

    @property
    def _by_hand(self) -> str:
        hedging = [] if self.hedge is None else ["--hedge" if self.hedge else "--no-hedge"]
        options = ["--solver", self.solver, *hedging]
        if self.needs_approval:
            return command("draft", self.file, *options, db=self.database)
        catch_up = ["--month", self.month, "--catch-up"]
        return command("plan", self.file, *catch_up, *options, db=self.database)


def _orders_and_warnings(plan: MonthlyPlan, logged: Sequence[str]) -> list[str]:
    orders = "; ".join(map(str, monthly_text.decision(plan.plant, plan.plan)))
    warnings = [*plan.warnings, *logged]
    if plan.solver == "gurobi" and is_evaluation_licence():
        warnings.append(EVALUATION_LICENCE)
    return [f"{orders}.", *(f"Warning: {warning}" for warning in dict.fromkeys(warnings))]
