"""Once a result is stored, nothing that fails afterwards may fail the command.

A failed command gets run again, and `aggplan plan` run again freezes another month.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from aggplan.common.errors import HistoryLostError

log = logging.getLogger(__name__)

T = TypeVar("T")

_results: ContextVar[list[Any] | None] = ContextVar("results", default=None)


def stored(result: T) -> T:
    """Record `result` for `to_the_end`, and return it. Call this straight after the commit."""
    if (results := _results.get()) is not None:
        results.append(result)
    return result


def to_the_end(run: Callable[[], T]) -> T:
    """Run a pipeline or its flow. If it fails after its commit, warn and return the result."""
    results: list[T] = []
    token = _results.set(results)
    try:
        return run()
    except (Exception, KeyboardInterrupt) as error:
        if not results or isinstance(error, HistoryLostError):
            raise
        _warn("finish the run", error)
        return results[-1]
    finally:
        _results.reset(token)


@contextmanager
def afterwards(step: str, remedy: str = "") -> Iterator[None]:
    """Turn an error in a step after the commit into a warning, so that later steps still run."""
    try:
        yield
    except Exception as error:
        _warn(step, error, remedy)


def first_line(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")


def _warn(step: str, error: BaseException, remedy: str = "") -> None:
    said = f"The result is stored, but aggplan could not {step}: {first_line(error)}. {remedy}"
    log.warning("%s", said.rstrip())
