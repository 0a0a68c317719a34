"""The months that are frozen for a plant."""

import json
from collections.abc import Sequence
from datetime import date

import numpy as np

from aggplan.maths.model.rows import Row
from aggplan.planning.books.frozen_month import Frozen, FrozenFamilies
from aggplan.planning.monthly.position import Reports
from aggplan.store import older_formats
from aggplan.store.store import Store


def frozen_months(store: Store, plant_key: str) -> list[Frozen]:
    return [Frozen(**row) for row in store.query("frozen_months", plant=plant_key)]


def frozen_families(store: Store, frozen: Sequence[Frozen]) -> list[FrozenFamilies]:
    rows = store.query("frozen_families", run_ids=[one.run_id for one in frozen])
    by_run = {row["run_id"]: row for row in rows}
    older = [one for one in frozen if by_run[one.run_id]["routes"] is None]
    return [
        *(
            older_formats.frozen_families(store, one, by_run[one.run_id], is_last=one is older[-1])
            for one in older
        ),
        *(_families(one.month, by_run[one.run_id]) for one in frozen[len(older) :]),
    ]


def _families(month: date, row: Row) -> FrozenFamilies:
    written = json.loads(row["reports"])
    arrays = {
        key: np.array(part, dtype=float) for key, part in written.items() if isinstance(part, list)
    }
    return FrozenFamilies(
        month=month,
        families={family["family_key"]: family for family in json.loads(row["families"])},
        routes=json.loads(row["routes"]),
        reports=Reports(**written | arrays),
    )
