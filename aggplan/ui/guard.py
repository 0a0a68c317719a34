"""Request checks besides the token: sign-in through a proxy, and a limit on size."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from aggplan.common.guard import FOREIGN, Guard, RefusedError, is_same_secret, refuse
from aggplan.common.page_address import SECRET_HEADER, Proxy

MOST_UPLOAD_BYTES = 50_000_000
SIGNED_IN = "aggplan.signed_in"  # the key of the person's name in a request's scope


class ProxyGuard(Guard):
    """Trust a user name only with the proxy's secret, since any local process can send one."""

    def __init__(self, app: ASGIApp, port: int, proxy: Proxy) -> None:
        super().__init__(app, port)
        self._proxy, public_host = proxy, proxy.origin.partition("://")[2]
        # A proxy passes on the browser's Host, with its port or without, or else sends ours.
        self._hosts = (*self.local_hosts, public_host, public_host.rsplit(":", 1)[0])

    def admit(self, request: HTTPConnection) -> None:
        proxy, headers, scope = self._proxy, request.headers, request.scope
        if not is_same_secret(_text(headers, SECRET_HEADER), proxy.secret):
            raise RefusedError(f"Sign in at {proxy.public_url}")
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if host not in self._hosts or origin not in (None, proxy.origin):
            raise RefusedError(FOREIGN)
        name = _text(headers, proxy.user_header)
        if not (0 < len(name) <= 200 and name.isprintable()):
            raise RefusedError(f"The proxy must send one name in the header {proxy.user_header}.")
        scope[SIGNED_IN] = name
        passed_on = MutableHeaders(scope=scope)
        del passed_on[SECRET_HEADER]
        passed_on["X-Forwarded-Prefix"] = proxy.path
        if proxy.path and f"{scope['path']}/".startswith(f"{proxy.path}/"):
            scope["path"] = scope["path"].removeprefix(proxy.path) or "/"


def _text(headers: Headers, name: str) -> str:
    """Return the header's value, or "" unless it occurs once: a second may be the browser's."""
    values = headers.getlist(name)
    if len(values) != 1:
        return ""
    try:
        return values[0].encode("latin-1").decode("utf-8").strip()
    except UnicodeError:
        return values[0].strip()


def limiting_uploads(app: ASGIApp) -> ASGIApp:
    async def limited(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=scope.get("headers", []))
        size = headers.get("content-length", "0")
        is_unbounded = "transfer-encoding" in headers or not size.isdecimal()
        if is_unbounded or int(size) > MOST_UPLOAD_BYTES + 10_000:
            too_large = RefusedError(f"An upload may have {MOST_UPLOAD_BYTES:,} bytes.", 413)
            await refuse(too_large, scope, receive, send)
        else:
            await app(scope, receive, send)

    return limited
