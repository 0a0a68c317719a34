"""Child processes that cannot outlive their parent, even one that was killed.

The parent holds the other end of the child's standard input, and the system closes that.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    import uvicorn


def start_python(
    *arguments: object,
    environment: Mapping[str, str] | None = None,
    stdout: IO[Any] | int | None = None,
    stderr: IO[Any] | None = None,
) -> subprocess.Popen[bytes]:
    """Out of Ctrl-C's reach, so that the parent can stop its children in order."""
    return subprocess.Popen(
        [sys.executable, "-P", *map(str, arguments)],
        env=environment,
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def stop(child: subprocess.Popen[bytes], patience: float = 20) -> None:
    """`patience` is in seconds."""
    try:
        child.communicate(timeout=patience)
    except (subprocess.TimeoutExpired, KeyboardInterrupt, ValueError, OSError):
        child.kill()
        child.wait()


def pipe_from_parent() -> IO[bytes]:
    """In the child. It is moved off standard input, because on Windows a thread that waits there
    can block the loading of libraries."""
    pipe = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def end_with_parent() -> list[Callable[[], object]]:
    """In the child, before its slow imports. Gives a list of what to do just before the end."""
    pipe, last_steps = pipe_from_parent(), list[Callable[[], object]]()

    def watch() -> None:
        while os.read(pipe.fileno(), 1024):
            pass
        for step in last_steps:
            step()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    return last_steps


def shut_down(server: "uvicorn.Server") -> None:
    """A last step. The process ends by itself once the server has finished its requests."""
    if server.started:
        server.should_exit = True
        time.sleep(15)


def how_it_ended(child: subprocess.Popen[bytes]) -> str:
    code = child.wait()
    return f"signal {-code}" if code < 0 else f"exit code {code}"
