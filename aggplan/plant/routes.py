"""A route is one way to get a family: a line, a recipe, a supplier, or a lane from another site.

Plant files state supply in two ways. Here both become routes, so that nothing else has to know.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from aggplan.common.wording import some
from aggplan.plant.by_month import ONE, ZERO, ByMonth
from aggplan.plant.family import Family, at_site
from aggplan.plant.process import Process, RouteTable

RouteKind = Literal["made", "bought", "shipped"]
KINDS: tuple[RouteKind, ...] = ("made", "bought", "shipped")
COST_KINDS: dict[RouteKind, str] = {
    "made": "material",
    "bought": "subcontract",
    "shipped": "freight",
}
MAKE, BUY = "make", "buy"  # the names of the routes that a family's own keys define

_INHERITED = (*Process.model_fields, "hours_per_unit", "uses", "components")


@dataclass(frozen=True)
class Route:
    """One way to get a family. Figures are per unit ordered, and family names include the site."""

    family: str
    name: str
    kind: RouteKind
    price: ByMonth
    has_table: bool = False  # it is a [[family.route]]
    was: str | None = None
    source: str | None = None  # of a lane: the family whose stock it draws on
    most: ByMonth | None = None
    hours_per_unit: float = 0.0
    uses: Mapping[str, ByMonth] = field(default_factory=dict)  # of resources and crews
    components: Mapping[str, ByMonth] = field(default_factory=dict)
    lead_time: int = 0
    yield_: ByMonth = ONE
    min_lot: ByMonth = ZERO
    lot_multiple: float = 0.0
    setup_hours: float = 0.0
    setup_uses: Mapping[str, float] = field(default_factory=dict)
    setup_cost: ByMonth = ZERO

    @property
    def label(self) -> str:
        """Return its name in the model's rows. The routes MAKE and BUY use the family's name."""
        return f"{self.family}.{self.name}" if self.has_table else self.family

    @property
    def inputs(self) -> Mapping[str, ByMonth]:
        """Return what one unit ordered takes from stock: components, and a lane's source."""
        return {**self.components, self.source: ONE} if self.source else self.components

    @property
    def has_setup(self) -> bool:
        amounts = (*self.setup_cost.every_value, *self.min_lot.every_value)
        return any((*amounts, self.setup_hours, *self.setup_uses.values()))


def routes_of(families: Sequence[Family], *, retired: Sequence[str] = ()) -> tuple[Route, ...]:
    """Return all routes in family order. Raise ValueError for an unknown or duplicate name."""
    names, routes = {family.name for family in families}, []
    for family in families:
        own = list(_of_family(family))
        for name, times in Counter(route.name.casefold() for route in own).most_common(1):
            if times > 1:
                raise ValueError(
                    f"family.{family.name}.route: {name!r} is used {times} times; give each route "
                    "a name of its own"
                )
        for route in own:
            where = f"family.{family.name}." + (f"route.{route.name}." if route.has_table else "")
            if route.source is not None and (
                route.source not in names or route.source == family.name
            ):
                raise ValueError(f"{where}from: {_bad_lane(route, family, families, retired)}")
            for name in route.components.keys() - names:
                raise ValueError(f"{where}components: {_unknown(name, family, families)}")
        routes += own
    if not routes:
        raise ValueError("no family has a route, so there is nothing to plan; add one")
    return tuple(routes)


def _of_family(family: Family) -> Iterator[Route]:
    if family.route is None:
        yield _route(family, None)
    else:
        yield from (_route(family, table) for table in family.route)
    if price := family.costs.subcontract:
        yield Route(
            family=family.name,
            name=BUY,
            kind="bought",
            price=price,
            most=family.max_subcontract,
            lead_time=family.subcontract_lead_time,
        )


def _route(family: Family, table: RouteTable | None) -> Route:
    makes = table is None or not (table.buy or table.from_)

    def value(key: str, own: Any, of_family: Any) -> Any:
        is_inherited = own is None or (makes and key not in own.model_fields_set)
        return getattr(of_family if is_inherited else own, key)

    keys = {key: value(key, table, family) for key in _INHERITED}
    keys["components"] = {
        at_site(name, family.site): units for name, units in keys["components"].items()
    }
    keys["price"] = value("material", table and table.costs, family.costs)
    keys["setup_cost"] = value("setup", table and table.costs, family.costs)
    if table is None:
        return Route(family=family.name, name=MAKE, kind="made", **keys)
    return Route(
        family=family.name,
        name=table.name or table.from_ or "",
        kind="made" if makes else "bought" if table.buy else "shipped",
        has_table=True,
        was=table.was,
        source=table.from_ and at_site(family.name_without_site, table.from_),
        most=table.max,
        **keys,
    )


def _bad_lane(
    route: Route, family: Family, families: Sequence[Family], retired: Sequence[str]
) -> str:
    name, site = (
        family.name_without_site,
        str(route.source).removeprefix(f"{family.name_without_site}@"),
    )
    if route.source == family.name:
        return f"the lane leads from {site} to itself; name the site that the goods come from"
    if route.source in retired:
        return f"{route.source} is retired; remove this lane"
    sites = [f.site for f in families if f.site and f.name_without_site == name and f is not family]
    known = f", or use one of {some(sites)}" if sites else ""
    return f'there is no {name} at the site {site!r}; add a [[family]] with site = "{site}"{known}'


def _unknown(component: str, family: Family, families: Sequence[Family]) -> str:
    neighbours = [other for other in families if other.site == family.site]
    written = component.removesuffix(f"@{family.site}")
    if renamed := next((f for f in neighbours if f.was in (written, component)), None):
        return f"{written!r} is now called {renamed.name_without_site!r}; use that name here too"
    if any(other.name_without_site == written for other in families):
        return (
            f"{written!r} is not kept at {family.site or 'a family without a site'}, and "
            "components come from the same site; add its [[family]] there, with a lane if need be"
        )
    names = some([other.name_without_site for other in neighbours])
    return (
        f"{written!r} is not a family that is planned; add its [[family]], use one of {names}, or "
        "if it is retired, take it out of the components"
    )
