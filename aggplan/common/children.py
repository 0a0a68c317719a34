"""Child processes that cannot outlive their parent, even one that was killed.

The parent holds the other end of the child's standard input. The system closes that pipe when the
parent dies, and the child then exits.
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
    """Start a Python child that Ctrl-C does not reach, so the parent can stop it in order."""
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
    """Close the child's input, and kill it if it has not exited within `patience` seconds."""
    try:
        child.communicate(timeout=patience)
    except (subprocess.TimeoutExpired, KeyboardInterrupt, ValueError, OSError):
        child.kill()
        child.wait()


def pipe_from_parent() -> IO[bytes]:
    """Return the pipe from the parent. Call this in the child. The pipe is moved off standard
    input, because on Windows a thread that waits there can block the loading of libraries."""
    pipe = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def end_with_parent() -> list[Callable[[], object]]:
    """Make this child exit when its parent does. Call this before any slow imports. Callbacks that
    are appended to the returned list run just before the exit."""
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
    """Stop the server as an `end_with_parent` callback, allowing 15 s to finish its requests."""
    if server.started:
        server.should_exit = True
        time.sleep(15)


def how_it_ended(child: subprocess.Popen[bytes]) -> str:
    code = child.wait()
    return f"signal {-code}" if code < 0 else f"exit code {code}"
