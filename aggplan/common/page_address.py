"""Where the planning page is: on a port that survives a restart, and perhaps behind a proxy."""

import logging
import os
import re
import socket
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from aggplan.common.errors import InputError

log = logging.getLogger(__name__)

PROXY_SECRET = "AGGPLAN_PROXY_SECRET"
SECRET_HEADER = "X-Aggplan-Proxy-Secret"
_PORTS = range(20_000, 30_000)  # below those that systems hand out for outgoing connections
_SHORTEST_SECRET = 16


def usual_port(database: Path) -> int:
    """Derive the page's port from the history's path. Links depend on it: never change the rule."""
    return _PORTS[zlib.crc32(os.fsencode(database)) % len(_PORTS)]


def local_address(port: int, token: str | None = None) -> str:
    return f"http://127.0.0.1:{port}/" + (f"?token={token}" if token else "")


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def listen(port: int, option: str) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(f"Port {port} cannot be used: {reason}. Give another {option}.") from None


def listen_for_the_page(database: Path, port: int | None, option: str) -> socket.socket:
    if port is not None:
        return listen(port, option)
    try:
        return listen(usual_port(database), option)
    except InputError:
        log.warning(
            "The page's usual port, %s, is in use, so earlier links will not lead to this page. "
            "Give it a port of its own with %s.",
            usual_port(database),
            option,
        )
        return listen(0, option)


@dataclass(frozen=True)
class Proxy:
    """A reverse proxy that signs people in, and says who they are in `user_header`."""

    origin: str  # as a browser sends it: https://plan.example.com
    path: str  # without a slash at its end
    user_header: str
    secret: str = field(repr=False)

    @property
    def public_url(self) -> str:
        return f"{self.origin}{self.path}/"


def proxy_of(public_url: str | None, user_header: str | None) -> Proxy | None:
    """Build the Proxy from the options and the secret in the environment; None if not asked for."""
    if public_url is None and user_header is None:
        return None
    secret = os.environ.get(PROXY_SECRET, "").strip()
    if not (public_url and user_header and secret):
        raise InputError(
            f"Behind a proxy, give all of --public-url, --user-header and the environment variable "
            f"{PROXY_SECRET}. The proxy must send that secret in the header {SECRET_HEADER}."
        )
    if not re.fullmatch(r"[\w-]+", user_header, re.ASCII) or (
        user_header.lower() == SECRET_HEADER.lower()
    ):
        raise InputError("--user-header: give the name of a header, such as X-Remote-User.")
    if len(secret) < _SHORTEST_SECRET:
        log.warning("%s is short enough to be guessed. Use 32 random characters.", PROXY_SECRET)
    return Proxy(*_origin_and_path(public_url), user_header=user_header, secret=secret)


def _origin_and_path(url: str) -> tuple[str, str]:
    form = r"https?://([\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?(/[\w.~-]+)*/?"
    if not re.fullmatch(form, url, re.ASCII | re.IGNORECASE):
        raise InputError(
            "--public-url: give the page's address as people type it, such as "
            "https://plan.example.com, with no password and no query."
        )
    parts = urlsplit(url)
    host = parts.netloc.lower().removesuffix(":443" if parts.scheme == "https" else ":80")
    return f"{parts.scheme}://{host}", parts.path.rstrip("/")
