"""Store a finished backtest: each policy's months and its score."""

from aggplan.common.serial import to_json
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.rows import Row, family_rows, month_rows
from aggplan.maths.model.state import State
from aggplan.planning.backtest.comparison import PolicyComparison
from aggplan.plant import Plant
from aggplan.store.store import Store

_KEPT = ("month", "demand", "rate", "regular", "overtime", "idle", "bought", "lost", "inventory")


def store_comparison(
    store: Store, run_id: str, plant: Plant, hedge: bool, comparison: PolicyComparison
) -> None:
    ledger = [
        {"run_id": run_id, "policy": policy} | row
        for policy, lived in comparison.lived.items()
        for row in _ledger(plant, lived)
    ]
    scores = [{"run_id": run_id, "hedge": hedge} | vars(score) for score in comparison.scores]
    store.append({"backtest_ledger": ledger, "backtest_scores": scores})


def _ledger(plant: Plant, lived: Plan) -> list[Row]:
    months, families = month_rows(plant, lived), family_rows(plant, lived)
    stock = float(lived.hours(State.at_start(plant).inventory[:, None])[0])
    rows, count = [], len(plant.families)
    # The main crew's hours that became no stock, less the stock that came by any other way.
    beyond_pool = (lived.paid_hours - lived.needed_hours)[lived.figures.crews.is_pooled[:, 0]]
    worked = lived.needed_hours[0] - lived.extra_hours[0] - beyond_pool.sum(axis=0)
    elsewhere = worked + lived.hours(lived.bought - lived.arrived + lived.used + lived.shipped_out)
    for index, month in enumerate(months):
        row = {key: month[key] for key in (*_KEPT, "cost")} | {"elsewhere": float(elsewhere[index])}
        detail = to_json(families[index * count : (index + 1) * count])
        rows.append(row | {"opening_inventory": stock, "families": detail})
        stock = month["inventory"]
    return rows
