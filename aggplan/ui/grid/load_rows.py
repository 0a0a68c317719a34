"""Grid rows for the load and capacity of crews, resources and sites, and for money."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

import polars as pl

from aggplan import Standing
from aggplan.common.wording import COST_NAMES, MONEY
from aggplan.ui.grid.rows import Drawing, Group, Record, Row, Values, by_month
from aggplan.ui.in_worker import ShownPlan

MAIN_CREW = "main"
MOST_RESOURCES = 3  # with more than this, all resources share one group


def crew_title(name: str, crews: int) -> str:
    return f"Crew {name}" if name != MAIN_CREW else "Main crew" if crews > 1 else "Crew"


def load_groups(standing: Standing, plan: ShownPlan, since: date) -> Iterator[Group]:
    loads = plan.loads.rows_by_key(["site", "kind", "name"], named=True)
    extras = plan.extras.rows_by_key(["resource", "extra"], named=True)

    def extras_of(*resources: str) -> list[Row]:
        return [
            Row(
                f"extra {name}",
                f"Extra: {name}",
                by_month(own, "quantity"),
                is_flow=True,
                fix=f"extra.{name}",
            )
            for (resource, name), own in extras.items()
            if resource in resources
        ]

    past = standing.crews.filter(pl.col("month") >= since).rows_by_key("crew", named=True)
    crews = plan.crews.rows_by_key("crew", named=True)
    for name, ahead in crews.items():
        if name != MAIN_CREW or len(crews) == 1 or any(month["regular"] for month in ahead):
            yield _crew(
                name,
                title=crew_title(name, len(crews)),
                records=[*past.get(name, ()), *ahead],
                loads=loads.get((None, "crew", name), []),
                extras=extras_of(name, "hours") if name == MAIN_CREW else extras_of(name),
            )
    sites: dict[str, dict[str, list[Record]]] = {}
    resources = []
    for (site, kind, name), own in loads.items():
        if site is not None:
            title = crew_title(name, len(crews)) if kind == "crew" else name
            sites.setdefault(site, {})[title] = own
        elif kind == "resource":
            load = _load(own)
            rows = [*_against_capacity(own, used="Used", most="Capacity"), *extras_of(name), load]
            resources.append(
                Group("resource", name, name, "", load, rows.copy, partial(_drawn, own))
            )
    yield from [_all_resources(resources)] if resources[MOST_RESOURCES:] else resources
    for site, takes in sites.items():
        yield _site(site, takes)


def _all_resources(resources: list[Group]) -> Group:
    """Merge the resources into one group, so that they do not push the families off the screen."""
    rows = []
    for one in resources:
        *details, load = one.rows()
        parent = f"load {one.name}"
        rows.append(replace(load, name=parent, label=one.name, unit="load, %", style=""))
        rows += [
            replace(r, name=f"{r.name} {one.name}", style="detail", under=parent) for r in details
        ]
    highest = _highest([one.summary.values for one in resources])
    drawing = partial(Drawing, {"Highest load, %": highest.values})
    return Group("resource", "", "Resources", "", highest, rows.copy, drawing)


def _highest(loads: list[Values]) -> Row:
    highest = {month: max(load[month] or 0.0 for load in loads) for month in loads[0]}
    words = "Highest load" if loads[1:] else "Load"
    return Row("load", words, highest, "%", "total", is_kept=True, marks=_full(highest))


def _crew(
    name: str, *, title: str, records: list[Record], loads: list[Record], extras: list[Row]
) -> Group:
    values, whose = partial(by_month, records), "" if name == MAIN_CREW else f".{name}"
    hours = partial(Row, unit="hours", is_flow=True)
    rate = Row("rate", "Rate", values("rate"), "hours a day", is_kept=True, fix=f"rate{whose}")
    heads = [record["rate"] / record["workers"] for record in records if record["workers"]]
    people = [
        Row("workers", "People", values("workers"), fix=rate.fix, scale=round(h, 6))
        for h in heads[-1:]
    ]
    rows = [
        *people,
        rate,
        hours("overtime", "Overtime", values("overtime"), fix=f"overtime{whose}"),
        *extras,
        *_against_capacity(loads, used="Work to do", most="Capacity with overtime", unit="hours"),
        *(
            hours(key, words, values(key), style="detail", under="capacity")
            for key, words in (
                ("regular", "Regular time"),
                ("idle", "Idle"),
                ("training", "Training"),
            )
        ),
    ]
    if not loads:  # its hours are in the main crew's pool
        return Group(
            "crew", name, title, "", rate, rows.copy, lambda: Drawing({"Rate": rate.values})
        )
    rows.append(load := _load(loads))
    return Group("crew", name, title, "", load, rows.copy, partial(_drawn, loads))


def _site(site: str, takes: dict[str, list[Record]]) -> Group:
    """Return a site's group. Its capacity is that of the crews and resources that it uses."""
    rows = []
    for name, own in takes.items():
        rows += [
            Row(f"used {name}", f"{name}: used here", by_month(own, "load"), is_flow=True),
            Row(
                f"capacity {name}",
                "Capacity",
                by_month(own, "capacity"),
                style="memo",
                is_flow=True,
            ),
        ]
    shares = {name: _load(own).values for name, own in takes.items()}
    load = _highest(list(shares.values()))
    return Group(
        "site", site, f"Site {site}", "", load, [*rows, load].copy, lambda: Drawing(shares)
    )


def _against_capacity(records: list[Record], *, used: str, most: str, unit: str = "") -> list[Row]:
    return [
        Row("used", used, by_month(records, "load"), unit, is_flow=True),
        Row("capacity", most, by_month(records, "capacity"), unit, is_flow=True),
    ]


def _load(records: list[Record]) -> Row:
    used, most = by_month(records, "load"), by_month(records, "capacity")
    shares = {m: round(100 * (used[m] or 0) / n, 3) if n else None for m, n in most.items()}
    whole = {month: share and _whole_percent(share) for month, share in shares.items()}
    return Row("load", "Load", whole, "%", "total", is_kept=True, marks=_full(whole))


def _whole_percent(share: float) -> float:
    """Round, but show 100 only for what is really full."""
    return float(round(share if share >= 100 else min(share, 99)))


def _full(shares: Values) -> dict[str, str]:
    return {month: "full" for month, share in shares.items() if (share or 0) >= 100}


def _drawn(records: list[Record]) -> Drawing:
    limited = [record for record in records if record["capacity"] < float("inf")]
    return Drawing({"Capacity": by_month(limited, "capacity")}, {"Load": by_month(records, "load")})


def money_group(standing: Standing, plan: ShownPlan) -> Group:
    records = plan.months.to_dicts()

    def whole(column: str) -> dict[str, float | None]:
        return {month: n and float(round(n)) for month, n in by_month(records, column).items()}

    cost = Row("cost", "Cost", whole("cost"), style="total", is_flow=True, is_kept=True)
    rows = [
        *(
            Row(kind, words, whole(f"{kind}_cost"), is_flow=True)
            for kind, words in COST_NAMES.items()
            if f"{kind}_cost" in records[0]
        ),
        cost,
        *(
            Row(key, words, whole(key), is_flow=True)
            for key, words in MONEY.items()
            if key != "cost" and key in records[0]
        ),
    ]
    drawing = partial(Drawing, {}, {"Cost": cost.values})
    return Group("money", "", "Money", standing.currency, cost, rows.copy, drawing)
