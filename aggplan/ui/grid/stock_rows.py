"""Grid rows for each family and for their total. They add up from opening to closing stock, with
actuals for past months and the plan from the open month on."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property, partial

import polars as pl

from aggplan import Standing
from aggplan.common.months import add_months, label, months_between
from aggplan.common.wording import plural
from aggplan.ui.formats import figure
from aggplan.ui.grid.rows import Drawing, Group, Record, Row, Values, added_up, by_month
from aggplan.ui.in_worker import ShownPlan

_FLOWS = ("arrived", "used", "shipped_out", "scrapped", "demand", "lost", "adjusted")
_OTHER_FLOWS = {
    "lost": "+ Turned away",
    "used": "\u2212 Used in other products",
    "shipped_out": "\u2212 Sent to other sites",
    "scrapped": "\u2212 Scrapped",
    "adjusted": "± Count and corrections",
}


def stock_by_month(standing: Standing, plan: ShownPlan, since: date) -> pl.DataFrame:
    """Return stock flows by month and family. If the draft's opening stock differs from the books,
    the last past month shows the difference as a correction."""
    defaults = {"arrived": pl.col("made") + pl.col("bought")}
    missing = {
        name: defaults.get(name, pl.lit(0.0))
        for name in _FLOWS
        if name not in plan.families.columns
    }
    moved = pl.col("arrived") + pl.col("lost") - pl.sum_horizontal("used", "shipped_out", "demand")
    ahead = plan.families.with_columns(**missing).with_columns(
        closing="inventory", opening=pl.col("inventory") - moved
    )
    opens = ahead.filter(month=plan.month).select(
        "family", month=pl.lit(add_months(plan.month, -1)), next_opening="opening"
    )
    closing = pl.coalesce("next_opening", "closing")
    past = (
        standing.past.filter(pl.col("month") >= since)
        .join(opens, on=["family", "month"], how="left", maintain_order="left")
        .with_columns(adjusted=pl.col("adjusted") + closing - pl.col("closing"), closing=closing)
        .with_columns(is_assumed=pl.col("actual").is_null())
    )
    return pl.concat([past.drop("next_opening"), ahead], how="diagonal_relaxed")


class StockRows:
    def __init__(self, standing: Standing, plan: ShownPlan, since: date) -> None:
        self._standing, self._plan, self._since = standing, plan, since
        self._stock = stock_by_month(standing, plan, since)

    def groups(self) -> list[Group]:
        """Return a group for each family, in the plant's order."""
        size = pl.max_horizontal(pl.col("closing").abs(), 1.0) * 1e-6
        mark = (
            pl.when((pl.col("closing") < pl.col("band_low") - size) | (pl.col("lost") > size))
            .then(pl.lit("low"))
            .when((pl.col("closing") > pl.col("band_high") + size) & (pl.col("band_high") > 0))
            .then(pl.lit("high"))
        )
        month = pl.col("month").dt.strftime("%Y-%m")
        closings = self._stock.select("family", month, "closing", mark.alias("mark"))
        found, groups = closings.rows_by_key("family"), []
        for name, unit in self._standing.families.select("family", "unit").rows():
            values = {month: closing for month, closing, _ in found[name]}
            marks = {month: mark for month, _, mark in found[name] if mark}
            closing = Row(
                "closing", "= Closing stock", values, style="total", marks=marks, is_kept=True
            )
            title = name if self._standing.has_families else "All products"
            rows, drawing = partial(self._rows, name, closing), partial(self._drawing, name)
            groups.append(Group("family", name, title, unit, closing, rows, drawing))
        return groups

    def total(self) -> Group:
        """Return the total of all families, in their shared unit or else in standard hours."""
        families = self._standing.families
        is_alike = families["unit"].n_unique() == 1
        weight = 1.0 if is_alike else pl.col("hours_per_unit")
        records = (
            self._stock.join(families.select("family", "hours_per_unit"), on="family")
            .group_by("month")
            .agg((pl.col("opening", "closing", *_FLOWS) * weight).sum())
            .sort("month")
            .to_dicts()
        )
        values = partial(by_month, records)
        closing = Row("closing", "= Closing stock", values("closing"), style="total", is_kept=True)
        rows = [
            Row("opening", "Opening stock", values("opening"), is_kept=True),
            Row("arrived", "+ Arrives", values("arrived"), is_flow=True),
            Row("demand", "\u2212 Demand", values("demand"), is_flow=True),
            *_other_flows(records),
            closing,
        ]
        unit = families["unit"][0] if is_alike else "standard hours"
        return Group(
            "total", "", "All products", unit, closing, lambda: rows, lambda: _drawn(records)
        )

    @cached_property
    def _records(self) -> dict[str, list[Record]]:
        return _by_family(self._stock)

    @cached_property
    def _routes(self) -> dict[str, list[Record]]:
        return _by_family(self._plan.routes)

    @cached_property
    def _known(self) -> dict[str, dict[str, list[Record]]]:
        """Arrivals, orders and demand from the books, by frame name and then by family."""
        shown = pl.col("month").is_between(self._since, self._plan.months["month"][-1])
        frames = {name: getattr(self._standing, name) for name in ("arrivals", "orders", "demand")}
        return {name: _by_family(frame.filter(shown)) for name, frame in frames.items()}

    @cached_property
    def _fixes(self) -> dict[str, list[Record]]:
        return _by_family(self._plan.fixes)

    def _drawing(self, name: str) -> Drawing:
        return _drawn(self._records[name])

    def _rows(self, name: str, closing: Row) -> list[Row]:
        records = self._records[name]
        values = partial(by_month, records)
        detail = partial(Row, style="detail", under="closing")
        return [
            Row("opening", "Opening stock", values("opening"), is_kept=True),
            *self._supply(name, values("arrived")),
            *self._demand(name, records),
            *_other_flows(records),
            closing,
            detail("owed", "Backorders", values("owed")),
            detail("band_high", "Top of the band", values("band_high")),
            detail("band_low", "Bottom of the band", values("band_low")),
            detail("cover", "Cover", values("cover"), unit="months"),
        ]

    def _key(self, kind: str, name: str, *route: str) -> str:
        return ".".join([kind, *([name] if self._standing.has_families else []), *route])

    def _supply(self, name: str, arrived: Values) -> Iterator[Row]:
        """Yield a receipts row per route, plus an orders row if it has a lead time or losses."""
        routes: dict[str, list[Record]] = {}
        for order in self._routes.get(name, ()):
            routes.setdefault(order["route"], []).append(order)
        fixed = {fix["kind"] for fix in self._fixes.get(name, ())}
        is_plain = set(routes) <= {"make", "buy"} and "order" not in fixed
        others = {month: units or 0.0 for month, units in arrived.items()}
        for place, (route, orders) in enumerate(routes.items()):
            earlier, placed = (
                added_up(
                    (r for r in self._known[frame].get(name, ()) if r["route"] == route), "quantity"
                )
                for frame in ("arrivals", "orders")
            )
            planned = added_up(orders, "good", when="due")
            arrives = {
                month: earlier.get(month, 0.0) + planned.get(month, 0.0) for month in arrived
            }
            others = {month: units - arrives[month] for month, units in others.items()}
            kind, lead = orders[0]["kind"], months_between(orders[0]["month"], orders[0]["due"])
            fix = self._key(kind, name) if is_plain else self._key("order", name, route)
            ordered, (arriving, ordering) = by_month(orders, "quantity"), _route_words(orders[0])
            row = partial(Row, is_flow=True, is_kept=place == 0)
            if not lead and all(abs(arrives[m] - (n or 0)) < 1e-6 for m, n in ordered.items()):
                yield row(f"order {route}", f"+ {arriving}", arrives, fix=fix)
            else:
                unit = f"takes {plural(lead, 'month')}" if lead else "before losses"
                yield row(f"arrives {route}", f"+ {arriving}", arrives)
                yield row(f"order {route}", ordering, {**placed, **ordered}, unit, "memo", fix=fix)
        yield Row("other arrivals", "+ On order from before", others, is_flow=True)
        for kind in sorted(fixed & {"made", "bought"}) if not is_plain else ():
            values, words = by_month(self._records[name], kind), f"{kind.title()} in all"
            yield Row(kind, words, values, style="memo", is_flow=True, fix=self._key(kind, name))

    def _demand(self, name: str, records: list[Record]) -> Iterator[Row]:
        known, demand = self._known["demand"].get(name, []), by_month(records, "demand")
        assumed = [label(record["month"]) for record in records if record["is_assumed"]]
        marks = dict.fromkeys(assumed, "assumed")
        notes = dict.fromkeys(assumed, "The sales are not in yet; this is their forecast.")
        typed = {
            label(fix["month"]): fix["value"]
            for fix in self._fixes.get(name, ())
            if fix["kind"] == "demand"
            and fix["value"] < (demand.get(label(fix["month"])) or 0) - 1e-9
        }
        marks |= dict.fromkeys(typed, "overruled")
        notes |= {
            m: f"You typed {figure(n)}, but open orders overrule that." for m, n in typed.items()
        }
        fix, detail = (
            self._key("demand", name),
            partial(Row, style="detail", under="demand", is_flow=True),
        )
        yield Row(
            "demand", "\u2212 Demand", demand, is_flow=True, fix=fix, marks=marks, notes=notes
        )
        if typed:
            yield Row("typed", "As typed", typed, "overruled", "memo", is_kept=True, fix=fix)
        past = {month: n for month, n in by_month(records, "forecast").items() if n is not None}
        yield detail("forecast", "Forecast", by_month(known, "forecast") | past)
        yield detail("orders", "Open orders", by_month(known, "orders"))
        yield detail("last_year", "Last year", by_month(known, "last_year"))


def _by_family(frame: pl.DataFrame) -> dict[str, list[Record]]:
    return frame.rows_by_key("family", named=True)


def _other_flows(records: list[Record]) -> list[Row]:
    return [
        Row(name, words, by_month(records, name), is_flow=True)
        for name, words in _OTHER_FLOWS.items()
    ]


def _route_words(order: Record) -> tuple[str, str]:
    """Return the labels of a route's receipts row and of its orders row."""
    route = order["route"]
    if order["kind"] == "made":
        on = "" if route == "make" else f" on {route}"
        return f"Made{on}", "Started"
    if order["kind"] == "bought":
        source = "" if route == "buy" else f" from {route}"
        return f"Bought{source}", "Ordered"
    return f"From {route}", "Sent"


def _drawn(records: list[Record]) -> Drawing:
    values = partial(by_month, records)
    band = values("band_low"), values("band_high")
    return Drawing(
        lines={"Stock": values("closing")},
        bars={"Demand": values("demand"), "Arrives": values("arrived")},
        band=band if any(band[1].values()) else None,
    )
