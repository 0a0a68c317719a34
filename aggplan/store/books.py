"""One plant's books: who it is in the history, its frozen months, and where it stands."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.rows import Row
from aggplan.planning.monthly.changes import LastPlan
from aggplan.planning.monthly.policy import fixed_months
from aggplan.planning.monthly.position import Position
from aggplan.planning.monthly.refit import refit
from aggplan.planning.monthly.steering import Override
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series
from aggplan.store.frozen import (
    Frozen,
    FrozenFamilies,
    frozen_families,
    frozen_months,
)
from aggplan.store.identity import Identity, identify, plant_key
from aggplan.store.inputs import Inputs, as_records, stored_inputs
from aggplan.store.opening import MonthOpening
from aggplan.store.plans import MonthlyPlan, stored_plan
from aggplan.store.store import LATEST, Store


class Books:
    """As of the moment at which each part is first asked for; take new ones after a commit."""

    def __init__(self, store: Store, plant: Plant) -> None:
        self.store, self.plant = store, plant
        self.key = plant_key(store, plant)
        self.frozen = frozen_months(store, self.key)

    @cached_property
    def families(self) -> list[FrozenFamilies]:
        """Of each frozen month."""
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
        return replace(records, used=Series.of(list(names.values()), used))

    def fixes_in_force(self, month: date) -> tuple[list[Override], list[str]]:
        """The approved fixes of `month` and later, under today's names; and the keys of those
        that lapse because their family is no longer planned."""
        if (last := self.last_plan) is None:
            return [], []
        keys = dict(zip(last.plant.family_names, last.keys, strict=True))
        kept, lapsed = [], []
        for one in (one for one in last.fixes if one.fix.month >= month):
            family = one.fix.family and self.identity.planned.get(keys[one.fix.family])
            if one.fix.family and not family:
                lapsed.append(one.fix.key(last.plant))
            else:
                kept.append(replace(one, fix=replace(one.fix, family=family)))
        return kept, lapsed

    def as_last_planned(self) -> LastPlan | None:
        """The last plan, with the history that it knew and the forecast that it used."""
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
        """As `month` opens: the next one to plan, or for a revision the latest frozen one.

        `typed` are rows of `inputs` that are to be stored with the plan.
        """
        count = sum(frozen.month < month for frozen in self.frozen)
        opening = MonthOpening(
            store=self.store,
            plant=self.plant,
            identity=self.identity,
            month=month,
            frozen=self.frozen[:count],
            families=self.families[:count],
            typed=typed or {},
        )
        position = opening.position()
        if count:
            output = self._daily_output(self.frozen[count - 1], position)
            position = replace(position, state=replace(position.state, daily_output=output))
        if count < len(self.frozen) or (last := self.last_plan) is None:
            return position  # a revision is free of the fixed months
        fixed = min(self.plant.planning.frozen_months, last.plant.planning.frozen_months)
        if (held := fixed_months(last.plan, fixed)) is None:
            return position
        assert position.unit_change is not None
        before = {key: place for place, key in enumerate(self.families[-1].families)}
        places = [before.get(key) for key in self.identity.planned]
        held = refit(held, self.plant, first=month, places=places, revaluation=position.unit_change)
        return replace(position, held=held)

    def _daily_output(self, previous: Frozen, position: Position) -> Floats | None:
        """As the `previous` month left it, in today's families and units. A new family had none."""
        is_last = previous is self.frozen[-1]
        stored = self.last_plan if is_last else stored_plan(self.store, previous.run_id)
        assert stored is not None and position.unit_change is not None
        if (output := stored.plan.state_after(0).daily_output) is None:
            return None
        by_key = dict(zip(stored.keys, output.T, strict=True))
        today = np.array([by_key.get(key, np.zeros(2)) for key in self.identity.planned]).T
        return np.asarray(today * position.unit_change)
