"""Call the public API from the page: in a worker process, as the person using the page."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from nicegui import Client

import aggplan
from aggplan.common.people import login_name
from aggplan.common.worker import tell_progress
from aggplan.ui.guard import SIGNED_IN
from aggplan.ui.in_worker import as_person
from aggplan.ui.words import plain, sentence
from aggplan.ui.workers import Kind, Workers

T = TypeVar("T")


@dataclass
class Calls:
    """API calls for one browser tab and plant. Each function is passed the plant file and `db`."""

    file: Path
    db: Path
    solver: str
    workers: Workers
    client: Client
    names: frozenset[str] = frozenset()  # the plant's names, which messages must not reword

    @property
    def signed_in(self) -> str | None:
        """The name of the user whom the proxy signed in, or None without a proxy."""
        return self.client.request.scope.get(SIGNED_IN)

    @property
    def person(self) -> str:
        return self.signed_in or login_name()

    def name_shown(self, stored: str | None) -> str:
        """Return a name to show. The server's own login stands for anyone with the page's URL."""
        return "this computer's user" if stored == login_name() != self.signed_in else stored or ""

    def plain(self, text: str) -> str:
        return plain(text.replace(str(self.file), self.file.name), self.names)

    async def read(self, function: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """Call a function that stores nothing."""
        return await self._call("read", partial(function, self.file, *arguments, **options))

    async def draft(self, kind: Kind, function: Callable[..., T], **options: Any) -> T:
        """Call a function that drafts the month and takes `solver`."""
        work = partial(function, self.file, solver=self.solver, **options)
        return await self._call(kind, work, drafts=self.file)

    async def write(self, function: Callable[..., T], *arguments: Any, **options: Any) -> T:
        return await self._call("write", partial(function, self.file, *arguments, **options))

    async def watched(
        self,
        kind: Kind,
        progress: Callable[[float], object],
        function: Callable[..., T],
        **options: Any,
    ) -> T:
        """Call a function that takes `progress` and `solver`, and relay its progress."""
        loop = asyncio.get_running_loop()
        work = partial(function, self.file, progress=tell_progress, solver=self.solver, **options)
        return await self._call(
            kind, work, progress=lambda share: loop.call_soon_threadsafe(progress, share)
        )

    def require_same_person(self) -> None:
        socket = (self.client.environ or {}).get("asgi.scope", {})
        if socket.get(SIGNED_IN) != self.signed_in:
            raise aggplan.InputError("Someone else has signed in since. Reload the page.")

    async def _call(self, kind: Kind, work: Callable[..., T], **how: Any) -> T:
        """Run `work` in a worker, and reword any AggplanError for the page."""
        self.require_same_person()
        own = partial(as_person, self.person, partial(work, db=self.db))
        try:
            return await self.workers.call(kind, own, **how)
        except aggplan.AggplanError as error:
            said = self.plain(str(error)) or "That cannot be done from the page."
            error.args = (sentence(said) if said.startswith("the ") else said,)
            raise
