"""The page's way to the public API: in a worker, and in the name of whoever is on the page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import polars as pl
from nicegui import Client, ui

import aggplan
from aggplan.common.people import acting_as, login_name
from aggplan.common.worker import tell_progress
from aggplan.ui.guard import SIGNED_IN
from aggplan.ui.workers import Kind, Workers

T = TypeVar("T")


@dataclass(frozen=True)
class Plant:
    """One plant, as one browser tab works on it."""

    file: Path
    db: Path
    solver: str
    workers: Workers
    client: Client

    @property
    def signed_in(self) -> str | None:
        """None without a proxy."""
        return self.client.request.scope.get(SIGNED_IN)

    async def read(self, function: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """For a call that stores nothing."""
        return await self._call("read", function, arguments, options)

    async def write(self, function: Callable[..., T], *arguments: Any, **options: Any) -> T:
        return await self._call("write", function, arguments, options)

    async def risk(self, progress: Callable[[float], object], **options: Any) -> aggplan.Risk:
        options |= {"progress": tell_progress, "solver": self.solver}
        return await self._call("risk", aggplan.risk, (), options, progress)

    async def rows(self, sql: str) -> pl.DataFrame:
        """This plant's rows of a query. No user's text is ever part of one."""
        return await self.read(_rows, sql)

    async def approvers(self) -> tuple[str, ...]:
        return await self.read(lambda file, db: aggplan.load_plant(file).schedule.approvers)

    async def _call(
        self,
        kind: Kind,
        function: Callable[..., T],
        arguments: tuple[Any, ...],
        options: dict[str, Any],
        progress: Callable[[float], object] | None = None,
    ) -> T:
        socket = (self.client.environ or {}).get("asgi.scope", {})
        if socket.get(SIGNED_IN) != self.signed_in:
            raise aggplan.InputError("Someone else has signed in since. Reload the page.")
        work = partial(function, self.file, *arguments, db=self.db, **options)
        person = self.signed_in or login_name()
        return await self.workers.call(kind, partial(_acting_as, person, work), progress)


def _acting_as(person: str, work: Callable[[], T]) -> T:
    with acting_as(person):
        return work()


def _rows(file: Path, sql: str, db: Path) -> pl.DataFrame:
    """With what the files hold today, or if they cannot be read, with what is stored."""
    plant = aggplan.load_plant(file)
    try:
        rows = aggplan.query(sql, plant=plant, db=db)
    except aggplan.InputError:
        if not db.exists():
            raise
        rows = aggplan.query(sql, db=db)
    return rows.filter(pl.col("plant") == plant.name).drop("plant")


@contextmanager
def telling_failures() -> Iterator[None]:
    try:
        yield
    except aggplan.AggplanError as error:
        ui.notify(str(error), type="negative", multi_line=True, close_button="Close", timeout=0)
