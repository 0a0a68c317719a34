"""Guard aggplan's own Prefect server, whose API can start runs and edit deployments.

Only other OS users need the token. The owner could read the token file anyway, so the owner's
scripts and Prefect's own clients do not have to send it.
"""

import os
import socket
import sys
from pathlib import Path

from starlette.types import ASGIApp, Scope

from aggplan.common.guard import TokenGuard

_CONNECTIONS = Path("/proc/net/tcp")
_ESTABLISHED = "01"  # the owner of a closed socket is listed as root
_REMEMBERED = 100


class ApiGuard(TokenGuard):
    """Asks other OS users for the token. The server must not read client addresses from headers."""

    def __init__(self, app: ASGIApp, port: int, database: Path | None) -> None:
        super().__init__(app, port, database)
        self._port, self._can_tell_users = port, _can_tell_users()
        self._own: list[object] = []

    def needs_token(self, scope: Scope) -> bool:
        # Compare by identity: a connection's requests share one `client` object, but another user
        # may later connect from the same address and port.
        client = scope["client"]
        if not self._can_tell_users or any(client is known for known in self._own):
            return False
        if client and _is_own_connection(client, self._port):
            self._own = [client, *self._own[:_REMEMBERED]]
            return False
        return True


def _is_own_connection(client: tuple[str, int], port: int) -> bool:
    """Whether the client's socket belongs to this OS user, according to /proc/net/tcp."""
    wanted = [_listed(*client), _listed("127.0.0.1", port), _ESTABLISHED]
    with _CONNECTIONS.open() as lines:
        rows = (line.split() for line in lines)
        return any(row[1:4] == wanted and int(row[7]) == os.geteuid() for row in rows)


def _listed(host: str, port: int) -> str:
    return f"{int.from_bytes(socket.inet_aton(host), sys.byteorder):08X}:{port:04X}"


def _can_tell_users() -> bool:
    """Whether this system shows who owns a socket. If not, only Host and Origin are checked."""
    try:
        with (
            socket.create_server(("127.0.0.1", 0)) as server,
            socket.create_connection(server.getsockname()) as client,
        ):
            return _is_own_connection(client.getsockname(), server.getsockname()[1])
    except OSError:
        return False
