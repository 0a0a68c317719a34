"""Child processes that cannot outlive their parent, even one that was killed.

The parent holds the other end of the child's standard input, and the system closes that.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from typing import IO, Any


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


def end_with_parent(wind_down: Callable[[], None] = lambda: None) -> None:
    """In the child. The process ends as soon as `wind_down` returns."""

    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        wind_down()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def how_it_ended(child: subprocess.Popen[bytes]) -> str:
    code = child.wait()
    return f"signal {-code}" if code < 0 else f"exit code {code}"
