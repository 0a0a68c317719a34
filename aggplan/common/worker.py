"""Call functions in a process of their own.

A parser or a solver can end its process: on a file that asks for too much memory, for example.
A process that serves others does such work here, and loses only the one call.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle

from aggplan.common.children import how_it_ended, pipe_from_parent, start_python, stop
from aggplan.common.errors import AggplanError, InfeasibleError

T = TypeVar("T")

MOST_SECONDS = 3600


class Worker:
    """A child process that runs one call at a time, and keeps its imports and caches."""

    def __init__(self, *modules: str) -> None:
        """Start the process and import `modules` in it, so that the first call need not."""
        script = f"from {__name__} import answer_calls; answer_calls()"
        self._process = start_python("-c", script, *modules, stdout=subprocess.PIPE)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, work: Callable[[], T], progress: Callable[[float], object] | None = None) -> T:
        """Run `work` in the process and return its result. Any failure raises an AggplanError.
        `progress` receives the values that `work` passes to `tell_progress`."""
        too_long = threading.Timer(MOST_SECONDS, self._process.kill)
        too_long.daemon = True
        too_long.start()
        try:
            for reply in self._replies_to(work):
                match reply:
                    case ("log", level, message):
                        logging.getLogger("aggplan").log(level, "%s", message)
                    case ("progress", share) if progress:
                        progress(share)
                    case ("result", result):
                        return result  # type: ignore[no-any-return]
                    case ("error", error, explanation):
                        if explanation:
                            error.explanation = explanation
                        raise error
        except AggplanError:
            raise
        except BaseException:
            self.close()  # or the next call would get the rest of this one's replies
            raise
        finally:
            too_long.cancel()
        self.close()
        raise AggplanError(
            f"The process that did this work was stopped ({how_it_ended(self._process)}). A file "
            "may be damaged, or need too much memory or time: save it again as CSV, or make it "
            "smaller. What was stored before is safe."
        )

    def _replies_to(self, work: Callable[[], object]) -> Iterator[tuple[Any, ...]]:
        """Send `work` to the process and yield its replies, stopping if the process ends."""
        calls, replies = self._process.stdin, self._process.stdout
        assert calls and replies
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(cloudpickle.dumps(work), calls)
            calls.flush()
            while True:
                yield pickle.load(replies)

    def close(self) -> None:
        stop(self._process, patience=5)


def in_a_worker(work: Callable[[], T]) -> T:
    """Run `work` in a new process that is closed afterwards."""
    with closing(Worker()) as worker:
        return worker.call(work)


# The rest runs in the worker.

_replies: "queue.SimpleQueue[bytes]" = queue.SimpleQueue()


def tell_progress(share: float) -> None:
    _reply("progress", share)


def _reply(*message: Any) -> None:
    _replies.put(cloudpickle.dumps(message))


class _ToTheCaller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _reply("log", record.levelno, record.getMessage())


def answer_calls() -> None:
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    from_caller = pipe_from_parent()
    to_caller = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library's print must not garble a reply

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                calls.put(pickle.load(from_caller))
        os._exit(0)  # the caller has gone

    def speak() -> None:
        with suppress(OSError):
            while to_caller.write(_replies.get()):
                to_caller.flush()

    for job in (listen, speak):
        threading.Thread(target=job, daemon=True).start()
    offer_to_the_memory_killer()
    logging.getLogger("aggplan").addHandler(_ToTheCaller())
    logging.getLogger("aggplan").setLevel(logging.INFO)
    for module in sys.argv[1:]:
        import_module(module)
    while True:
        _answer(calls.get())


def _answer(call: bytes) -> None:
    try:
        _reply("result", pickle.loads(call)())
    except AggplanError as error:
        _reply("error", error, isinstance(error, InfeasibleError) and error.explanation)
    except Exception as error:
        if not isinstance(error, OSError | MemoryError):
            traceback.print_exc()
        said = f"That failed: {str(error) or type(error).__name__}. What was stored before is safe."
        _reply("error", AggplanError(said), None)


def offer_to_the_memory_killer() -> None:
    """Ask Linux to kill this process, and not its parent, when memory runs out."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
