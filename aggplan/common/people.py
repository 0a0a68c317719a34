"""Who is acting: the person on the planning page, or else the owner of this process."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

_on_the_page: ContextVar[str | None] = ContextVar("on_the_page", default=None)


@contextmanager
def acting_as(name: str) -> Iterator[None]:
    """Within this block, rows are stored under that name, and need that person's rights."""
    token = _on_the_page.set(name)
    try:
        yield
    finally:
        _on_the_page.reset(token)


def person_on_the_page() -> str | None:
    return _on_the_page.get()


@cache
def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
