"""Read one plant's books from the history: its keys, frozen months and opening position."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import cache, cached_property

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months
from aggplan.maths.model.rows import Row
from aggplan.planning.books.carry_over import CarryOver
from aggplan.planning.books.frozen_month import FrozenFamilies
from aggplan.planning.books.names import Identity
from aggplan.planning.books.notes import open_questions, unused_edits
from aggplan.planning.books.opening import MIX_MONTHS, UNSTORED, MonthOpening
from aggplan.planning.monthly.changes import LastPlan
from aggplan.planning.monthly.policy import fixed_months
from aggplan.planning.monthly.position import Position
from aggplan.planning.monthly.steering import Override
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series
from aggplan.store.frozen import frozen_families, frozen_months
from aggplan.store.identity import identify, plant_key
from aggplan.store.inputs import NO_FAMILY, Inputs, as_records, item_tables, stored_inputs
from aggplan.store.plans import MonthlyPlan, stored_plan
from aggplan.store.store import LATEST, Store


class Books:
    """A plant's books. Parts are cached on first use, so create a new instance after a commit."""

    def __init__(self, store: Store, plant: Plant) -> None:
        self.store, self.plant = store, plant
        self.key = plant_key(store, plant)
        self.frozen = frozen_months(store, self.key)

    @cached_property
    def families(self) -> list[FrozenFamilies]:
        """The family rows and orders of each frozen month."""
        return frozen_families(self.store, self.frozen)

    @cached_property
    def identity(self) -> Identity:
        planned = {key for month in self.families for key in month.families}
        return identify(self.store, self.plant, planned)

    @cached_property
    def last_plan(self) -> MonthlyPlan | None:
        return stored_plan(self.store, self.frozen[-1].run_id) if self.frozen else None

    def records(self, before_entry: int = LATEST) -> Records:
        return self.records_of(stored_inputs(self.store, self.key, before_entry))

    def records_of(self, inputs: Inputs) -> Records:
        names, run_ids = self.identity.planned, [frozen.run_id for frozen in self.frozen]
        rows = self.store.query("other_forecasts", run_ids=run_ids) if run_ids else []
        used = ((names[r["family"]], r["month"], r["demand"]) for r in rows if r["family"] in names)
        records = as_records(inputs, names, self.plant.planning)
        forecast = records.forecast.filled_from(self.plant.forecasts)
        return replace(records, forecast=forecast, used=Series.of(list(names.values()), used))

    def fixes_in_force(self, month: date) -> tuple[list[Override], list[str]]:
        """Return the approved fixes from `month` on, under today's names, and the keys of those
        that lapse because what they fix no longer exists. A reopened month keeps its own fixes."""
        plans = [self.last_plan] if self.last_plan else []
        for row in self.store.query("reopened_plan", plant=self.key, month=month):
            if not any(one.month == month for one in self.frozen):
                is_later = not self.frozen or row["entry"] > self.frozen[-1].entry
                plans = [*([] if is_later else plans), stored_plan(self.store, row["run_id"])]
        kept, lapsed = {}, []
        for plan in plans:
            carry_over = self._carry_over(plan)
            for one in (one for one in plan.fixes if one.fix.month >= month):
                if fix := carry_over.fix(one.fix):
                    kept[fix.key(self.plant)] = replace(one, fix=fix)
                else:
                    lapsed.append(one.fix.key(plan.plant))
        return list(kept.values()), lapsed

    def as_last_planned(self) -> LastPlan | None:
        """Return the last plan, with the history known at the time and the forecast it used."""
        if (last := self.last_plan) is None:
            return None
        if last.keys != tuple(self.identity.planned):
            return LastPlan(last.problem, last.plan, None)
        known, names = self.records(self.frozen[-1].entry).before(last.month), self.identity.planned
        used = self.store.query("forecasts", run_id=last.run_id)
        rows = [
            *((f, m, v) for f, filed in known.forecast.values.items() for m, v in filed.items()),
            *((names[row["family"]], row["month"], row["demand"]) for row in used),
        ]
        forecast = Series.of(self.plant.family_names, rows)
        return LastPlan(last.problem, last.plan, replace(known, forecast=forecast))

    def position(self, month: date, typed: Mapping[str, list[Row]] | None = None) -> Position:
        """Return the opening position of `month`: the next to plan, or the latest frozen to revise.

        `typed` are rows of `inputs` that are to be stored with the plan.
        """
        count = sum(frozen.month < month for frozen in self.frozen)
        opening = self._opening(month, count, typed or {})
        position = opening.position()
        state, held, said = position.state, None, list(self._questions())
        if count:
            is_revision = count < len(self.frozen)  # a revision ignores the time fence
            last = (
                stored_plan(self.store, self.frozen[count - 1].run_id)
                if is_revision
                else self.last_plan
            )
            assert last is not None
            carry_over = self._carry_over(last, position.unit_change)
            state = carry_over.state(state, closing=last.plan.state_after(0))
            said += unused_edits(last.plant, self.plant, carry_over.names)
            fixed = min(self.plant.planning.frozen_months, last.plant.planning.frozen_months)
            if not is_revision and (held := fixed_months(last.plan, fixed)):
                held = carry_over.held(held, first=month)
        entered = opening.facts.entered_rates(month)
        crews = zip((NO_FAMILY, *self.plant.crew_names[1:]), state.rates.tolist(), strict=True)
        state = replace(state, rates=np.array([entered.get(crew, rate) for crew, rate in crews]))
        return replace(position, state=state, held=held, notes=(*position.notes, *said))

    def opening(self, month: date) -> MonthOpening:
        """Return the MonthOpening of `month`, which must be the next month to plan."""
        return self._opening(month, len(self.frozen), {})

    def _opening(self, month: date, count: int, typed: Mapping[str, list[Row]]) -> MonthOpening:
        store, frozen = self.store, self.frozen[:count]
        first = min(
            add_months(frozen[0].month if frozen else month, -1), add_months(month, -MIX_MONTHS)
        )
        facts = store.query("facts", plant=self.key, first=first, last=add_months(month, -1))
        unstored = {"entry": UNSTORED, "file": None, "reason": None}
        return MonthOpening(
            plant=self.plant,
            identity=self.identity,
            month=month,
            frozen=frozen,
            families=self.families[:count],
            fact_rows=[*facts, *(row | unstored for row in typed.get("inputs", ()))],
            open_rows=store.query("open_orders", plant=self.key),
            item_tables=item_tables(store, self.key),
            balances=cache(
                lambda: store.query("ledger_balances", run_ids=[f.run_id for f in frozen])
            ),
            revised=(self.frozen[count], self.families[count]) if self.frozen[count:] else None,
        )

    def _carry_over(self, plan: MonthlyPlan, unit_change: Floats | None = None) -> CarryOver:
        planned, pairs = self.identity.planned, zip(plan.plant.family_names, plan.keys, strict=True)
        return CarryOver(
            before=plan.plant,
            today=self.plant,
            names={name: planned[key] for name, key in pairs if key in planned},
            unit_change=np.ones(len(planned)) if unit_change is None else unit_change,
        )

    def _questions(self) -> Iterator[str]:
        for question in open_questions(self.plant):
            if not self.store.query("plans_that_said", plant=self.key, words=question[:40]):
                yield question
