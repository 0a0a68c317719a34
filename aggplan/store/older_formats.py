"""Convert rows of formats 3 and 4, which had one crew and only made or bought, to today's."""

import json
from typing import Any

from aggplan.maths.model.rows import Row
from aggplan.planning.books.frozen_month import Frozen, FrozenFamilies
from aggplan.plant import Plant, figures_for
from aggplan.store.runs import stored_plant
from aggplan.store.store import Store


def frozen_families(store: Store, frozen: Frozen, row: Row, *, is_last: bool) -> FrozenFamilies:
    """Convert an old-format frozen month. Firm orders are read only for the last one, because only
    that is settled by today's rules, which need them."""
    families = json.loads(row["families"])
    is_format_3 = "family_key" not in families[0]
    if is_format_3:
        figures = figures_for(stored_plant(store, row["plant_version"]), (frozen.month,))
        for family, may_owe in zip(families, figures.may_owe[:, 0], strict=True):
            family |= {"family_key": family["family"], "may_owe": bool(may_owe)}
    if is_last:
        (stage,) = store.query("stages", run_id=frozen.run_id)
        for family, unordered in zip(
            families, json.loads(stage["problem"]).get("unordered", ()), strict=False
        ):
            family["firm"] = family["demand"] - unordered[0]
    routes: list[Row] = [
        {"family_key": family["family_key"], "kind": kind, "quantity": family[kind]}
        | {"lead_time": family.get(lead_time, 0)}
        | {"components": family.get("components", {}) if kind == "made" else {}}
        for family in families
        for kind, lead_time in (("made", "lead_time"), ("bought", "subcontract_lead_time"))
    ]
    by_key = {family["family_key"]: family for family in families}
    return FrozenFamilies(frozen.month, by_key, routes, reports=None, is_format_3=is_format_3)


def problem_as_today(written: Row, plant: Plant) -> Row:
    if "rates" in written["opening"]:
        return written
    held = written["held"] and _decisions(written["held"], plant)
    spread, moved = written.get("hours_spread"), written.get("hours_moved")
    return written | {
        "opening": written["opening"] | {"rates": [written["opening"]["rate"]]},
        "held": held and held | {"hours_moved": [moved] if moved else []},
        "hours_spread": spread and [spread],
        "calendars": {plant.crew_names[0]: written["calendar"]} if "calendar" in written else {},
        "edition": written.get("edition", 1),
    }


def decisions_of(row: Row, plant: Plant) -> Row:
    """Return an old stage's decisions in the layout of today's `decisions` column."""
    months, families, count = (
        json.loads(row["plan"]),
        json.loads(row["family_plan"]),
        len(plant.families),
    )
    return _decisions(
        [
            month
            | {
                kind: [f[kind] for f in families[n * count : (n + 1) * count]]
                for kind in ("made", "bought")
            }
            for n, month in enumerate(months)
        ],
        plant,
    )


def _decisions(months: list[Row], plant: Plant) -> dict[str, Any]:
    routes = zip(plant.routes, plant.network.family.tolist(), strict=True)
    return {
        "rates": [[month["rate"] for month in months]],
        "overtimes": [[month["overtime"] for month in months]],
        "ordered": [[month[route.kind][family] for month in months] for route, family in routes],
        "extras": [],
    }
