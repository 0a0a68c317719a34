"""Store and read a month's plan, frozen or draft."""

import json
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from aggplan.common.caution import Caution
from aggplan.common.serial import to_json
from aggplan.maths.analysis.relief import Relief
from aggplan.maths.analysis.what_if import Difference
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.rows import Row
from aggplan.maths.solvers import Proof
from aggplan.planning.books.names import Identity
from aggplan.planning.monthly.changes import Change
from aggplan.planning.monthly.expectation import FIX, PLANNER, SCALED, Expectation
from aggplan.planning.monthly.policy import Limits
from aggplan.planning.monthly.steering import FixPrice, Override
from aggplan.plant import Plant
from aggplan.store.identity import plant_key
from aggplan.store.runs import Run, run_rows
from aggplan.store.stages import stage_from_row, stored_stages
from aggplan.store.store import Store


@dataclass(frozen=True)
class MonthlyPlan:
    """Everything that is reported about one monthly run."""

    run_id: str
    plant: Plant
    keys: tuple[str, ...]  # the keys of its families
    problem: Problem
    plan: Plan
    limits: Limits
    solver: str
    proof: Proof | None
    revision: int
    reason: str | None
    run_by: str
    recorded_at: datetime
    compared_with: date | None  # the month whose plan the changes are measured from
    changes: list[Change]
    fixes: list[Override]
    warnings: list[str]
    explanation: Row | None
    reliefs: list[Relief] = field(default_factory=list)
    draft_run_id: str | None = None  # this and `approved_by` are set if a draft was approved
    approved_by: str | None = None

    @property
    def month(self) -> date:
        return self.problem.first

    @property
    def extra_cost(self) -> float:
        return extra_cost(self.fixes)


def extra_cost(fixes: list[Override]) -> float:
    """Return the total price of the fixed decisions, leaving out demand fixes."""
    return sum((one.price.cost for one in fixes if one.fix.is_decision), 0.0)


@dataclass(frozen=True)
class PlanRecord:
    """What a draft and a frozen plan both store. Approval stores it again, unchanged."""

    plant: Plant
    stage: Row
    forecasts: list[Row]
    changes: list[Change]
    fixes: list[Override]
    warnings: list[str]

    def rows(
        self, store: Store, kind: str, *, number: int, flow_run_id: str | None
    ) -> dict[str, list[Row]]:
        """Return the rows, by table, of a new run with a single stage numbered `number`."""
        written, month = json.loads(self.stage["problem"]), self.stage["month"]
        run = Run(kind, len(written["demand"][0]), written["ending"], month, months=1)
        own = {"run_id": run.run_id}
        made_for = own | {"plant": plant_key(store, self.plant), "made_for": month}
        keys = dict(zip(self.plant.family_names, _family_keys(self.stage), strict=True))
        fixes = [
            vars(one.fix)
            | {"family": one.fix.family and keys[one.fix.family]}
            | {"cost": one.price.cost, "price": to_json(one.price), "made_in": one.made_in}
            for one in self.fixes
        ]
        return run_rows(store, self.plant, [run], flow_run_id) | {
            "stages": [self.stage | own | {"stage": number}],
            "forecasts": [made_for | row for row in self.forecasts],
            "changes": [own | vars(change) for change in self.changes],
            "fixes": [own | row for row in fixes],
        }

    @property
    def warning_columns(self) -> Row:
        """The warning columns that the tables `plans` and `draft_runs` share."""
        cautions = [Caution.of(warning).as_json() for warning in self.warnings]
        return {"warnings": to_json(self.warnings), "cautions": to_json(cautions)}

    def as_plan(self, about: Row) -> MonthlyPlan:
        """Build the MonthlyPlan. `about` is a row of the query `plan`, plus `run_id`."""
        stage = stage_from_row(self.stage, self.plant)
        assert stage.plan is not None, "a draft or a row in `plans` is only written with a plan"
        return MonthlyPlan(
            run_id=about["run_id"],
            plant=self.plant,
            keys=_family_keys(self.stage),
            problem=stage.problem,
            plan=stage.plan,
            limits=self.stage["limits"],
            solver=stage.solver,
            proof=stage.proof,
            revision=about["revision"],
            reason=about["reason"],
            run_by=about["run_by"],
            recorded_at=about["recorded_at"],
            compared_with=about["compared_month"],
            changes=self.changes,
            fixes=self.fixes,
            warnings=self.warnings,
            explanation=json.loads(self.stage["explanation"] or "null"),
            draft_run_id=about.get("draft_run_id"),
            approved_by=about.get("approved_by"),
        )


def stored_record(store: Store, run_id: str, about: Row) -> PlanRecord:
    """Read a run's PlanRecord. `about` must have the columns `warnings` and `cautions`."""
    ((row, plant),) = stored_stages(store, run_id)
    stage = {key: row[key] for key in row if key not in ("entry", "seal", "plant_version")}
    names = dict(zip(_family_keys(stage), plant.family_names, strict=True))
    fixes = [
        Override(
            Fix(
                fix["kind"],
                fix["family"] and names[fix["family"]],
                fix["month"],
                fix["value"],
                fix["item"],
            ),
            **{key: fix[key] for key in ("reason", "fixed_by", "made_in")},
            price=_stored_price(fix),
        )
        for fix in store.query("fixes", run_id=run_id)
    ]
    return PlanRecord(
        plant=plant,
        stage=stage,
        forecasts=store.query("forecasts", run_id=run_id),
        changes=[Change(**change) for change in store.query("changes", run_id=run_id)],
        fixes=fixes,
        warnings=_stored_warnings(about),
    )


def _stored_warnings(about: Row) -> list[str]:
    if about["cautions"] is None:
        return [Caution.of(text) for text in json.loads(about["warnings"])]
    return [Caution.from_json(one) for one in json.loads(about["cautions"])]


def _stored_price(fix: Row) -> FixPrice:
    written = json.loads(fix["price"]) if fix["price"] else {"cost": fix["cost"]}
    difference = written.pop("difference", None)
    return FixPrice(**written, difference=difference and Difference(**difference))


def stored_plan(store: Store, run_id: str) -> MonthlyPlan:
    (about,) = store.query("plan", run_id=run_id)
    plan = stored_record(store, run_id, about).as_plan(about | {"run_id": run_id})
    return replace(plan, reliefs=[Relief(**row) for row in store.query("reliefs", run_id=run_id)])


def forecast_rows(identity: Identity, expected: Expectation) -> list[Row]:
    rows = []
    for place, family in enumerate(identity.planned):
        figures = expected.demand[place].tolist(), expected.own[place].tolist()
        for month, source, demand, own in zip(
            expected.months, expected.sources[place], *figures, strict=True
        ):
            beside = own if source in (PLANNER, FIX, SCALED) and not np.isnan(own) else None
            rows.append(
                {
                    "family": family,
                    "month": month,
                    "demand": demand,
                    "source": source,
                    "own": beside,
                }
            )
    return rows


def relief_row(run_id: str, relief: Relief) -> Row:
    row = vars(relief) | {"run_id": run_id}
    row["constraint_name"] = row.pop("constraint")
    return row


def _family_keys(stage: Row) -> tuple[str, ...]:
    return tuple(f.get("family_key", f["family"]) for f in json.loads(stage["families"]))
