"""How routes join the families, and which loops among them make sense.

Lanes may run both ways, and one recipe may undo another. In such a loop, the families are put in
the order in which goods can first reach them. A route that runs against that order is a return.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from math import inf, log
from typing import Self

import numpy as np

from aggplan.common.arrays import Flags, Ints
from aggplan.common.wording import some
from aggplan.plant.family import Family
from aggplan.plant.routes import Route

Inputs = list[dict[int, float]]  # by route: input family -> least units per good unit


@dataclass(frozen=True, eq=False)
class Network:
    """The graph of routes. Families and routes are indexed by their position in the plant."""

    family: Ints  # by route, as are the next three
    lead: Ints
    is_return: Flags
    loop_of_route: Ints  # -1 outside any loop
    loop: Ints  # by family, as is the next
    main_route: Ints  # the first route that is not a return; -1 if there is none

    @classmethod
    def of(cls, families: Sequence[Family], routes: Sequence[Route]) -> Self:
        """Raise ValueError for a family that no route reaches, or a loop that multiplies goods."""
        place = {family.name: index for index, family in enumerate(families)}
        owner = [place[route.family] for route in routes]
        inputs = [
            {
                place[name]: least / max(route.yield_.every_value)
                for name, units in route.inputs.items()
                if (least := min(filter(None, units.every_value), default=0.0))
            }
            for route in routes
        ]
        loop = _loops(len(families), owner, inputs)
        rank = _order_of_reach(families, routes, owner, inputs, loop)
        within = [
            [source for source in taken if loop[source] == loop[family] >= 0]
            for family, taken in zip(owner, inputs, strict=True)
        ]
        _refuse_gains(families, owner, inputs, within)
        is_return = np.array(
            [
                any(rank[s] >= rank[f] for s in sources)
                for f, sources in zip(owner, within, strict=True)
            ]
        )
        main_route = np.full(len(families), -1)
        for route in np.flatnonzero(~is_return)[::-1].tolist():
            main_route[owner[route]] = route
        return cls(
            family=np.array(owner),
            lead=np.array([route.lead_time for route in routes]),
            is_return=is_return,
            loop_of_route=np.where([bool(sources) for sources in within], loop[owner], -1),
            loop=loop,
            main_route=main_route,
        )

    @property
    def longest_lead(self) -> int:
        return int(self.lead.max())

    def loops(self) -> Iterator[tuple[Ints, Ints]]:
        """Yield the families of each loop and the routes between them, as indices."""
        for number in np.unique(self.loop[self.loop >= 0]).tolist():
            yield np.flatnonzero(self.loop == number), np.flatnonzero(self.loop_of_route == number)


def _loops(count: int, owner: list[int], inputs: Inputs) -> Ints:
    """Return each family's loop number, or -1 if it is in no loop."""
    edges = [
        (family, source) for family, taken in zip(owner, inputs, strict=True) for source in taken
    ]
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for family, source in edges:
        sorter.add(family, source)
    try:
        sorter.prepare()
    except CycleError:
        from scipy.sparse import coo_array, csgraph  # most plants have no loop

        graph = coo_array((np.ones(len(edges)), tuple(np.array(edges).T)), shape=(count, count))
        labels = csgraph.connected_components(graph.tocsr(), connection="strong")[1]
        in_loop = np.bincount(labels)[labels] > 1
        in_loop[[family for family, source in edges if family == source]] = True
        return np.where(in_loop, labels, -1).astype(np.int64)
    return np.full(count, -1)


def _order_of_reach(
    families: Sequence[Family],
    routes: Sequence[Route],
    owner: list[int],
    inputs: Inputs,
    loop: Ints,
) -> list[float]:
    """Return, for each family, the number of steps after which goods can first reach it."""
    rank, step = [inf] * len(families), 0
    has_stock = [family.start_inventory > 0 or any(family.on_order.values()) for family in families]
    by_recipe = {owner[r] for r, route in enumerate(routes) if route.components}
    while inf in rank:
        reached = [
            family
            for family, taken in zip(owner, inputs, strict=True)
            if rank[family] == inf and all(rank[source] < inf for source in taken)
        ]
        left = [family for family in range(len(families)) if rank[family] == inf]
        # A site that nothing supplies can still sell off, or pass on, the stock that it has.
        stocked = [f for f in left if has_stock[f] and not (loop[f] >= 0 and f in by_recipe)]
        if not (reached or stocked):
            raise ValueError(_unreachable(families, routes, left, loop))
        for family in reached or stocked[:1]:
            rank[family] = step
        step += 1
    return rank


def _unreachable(
    families: Sequence[Family], routes: Sequence[Route], left: list[int], loop: Ints
) -> str:
    names = {families[family].name for family in left if loop[family] >= 0}
    recipes = {r.family: r.components for r in routes if r.family in names and r.components}
    try:
        TopologicalSorter(recipes).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        return (
            f"family.{cycle[0]}.components go round in a cycle: {' uses '.join(cycle)}; remove one "
            "of those"
        )
    return (
        f"no route reaches {some([families[family].name for family in left])}, so demand there "
        "cannot be met; add a route that makes or buys it, or a lane from a site that has one"
    )


def _refuse_gains(
    families: Sequence[Family], owner: list[int], inputs: Inputs, within: list[list[int]]
) -> None:
    """Raise ValueError if a cycle yields more than it consumes (Bellman-Ford on the logs)."""
    edges = [
        (source, family, log(taken[source]))
        for family, taken, sources in zip(owner, inputs, within, strict=True)
        for source in sources
    ]
    level = {family: 0.0 for edge in edges for family in edge[:2]}
    moved: set[int] = set()
    for _ in range(2 * len(level)):
        before, moved = moved, set()
        for source, family, units in edges:
            if level[source] + units < level[family] - 1e-9:
                level[family] = level[source] + units
                moved.add(family)
        if not moved:
            return
    if moved:
        names = some([families[family].name for family in sorted(moved | before)])
        raise ValueError(
            f"the routes of {names} go round in a cycle that gives more than it takes, and so "
            "makes goods from nothing; correct a yield or a component, or remove one of them"
        )
