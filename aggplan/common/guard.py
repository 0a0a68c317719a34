"""Check each request and each socket before a web application sees it."""

import hmac
from abc import ABC, abstractmethod
from pathlib import Path
from urllib.parse import urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from aggplan.common.tokens import stored_token

_HEADERS = {"X-Frame-Options": "DENY", "Referrer-Policy": "same-origin"}
FOREIGN = "This page answers only at its own address."


class RefusedError(Exception):
    def __init__(self, text: str, status: int = 403) -> None:
        self.response = PlainTextResponse(text, status)


async def refuse(refused: RefusedError, scope: Scope, receive: Receive, send: Send) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": 1008})
    else:
        await refused.response(scope, receive, send)


def is_same_secret(offered: str, secret: str | None) -> bool:
    return secret is not None and hmac.compare_digest(offered.encode(), secret.encode())


class Guard(ABC):
    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app = app
        self.local_hosts = (f"127.0.0.1:{port}", f"localhost:{port}")

    @abstractmethod
    def admit(self, request: HTTPConnection) -> None:
        """Raise RefusedError to reject the request. This may change the request's scope."""

    def is_still_admitted(self, scope: Scope) -> bool:
        """Check again on each message of a WebSocket, which may stay open for days."""
        return True

    def cookie(self, scope: Scope) -> str | None:
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        try:
            self.admit(HTTPConnection(scope))
        except RefusedError as refused:
            return await refuse(refused, scope, receive, send)

        async def receiving() -> Message:
            message = await receive()
            if message["type"] == "websocket.receive" and not self.is_still_admitted(scope):
                return {"type": "websocket.disconnect", "code": 1008}
            return message

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if cookie := self.cookie(scope):
                    headers.append("Set-Cookie", cookie)
            await send(message)

        return await self.app(scope, receiving, sending)


class TokenGuard(Guard):
    """Admit loopback requests with the token, and trade the URL's token for a cookie.

    The token is read anew each time, so renewing it shuts the old one out at once.
    """

    def __init__(self, app: ASGIApp, port: int, database: Path | None) -> None:
        super().__init__(app, port)
        self._database, self._cookie = database, f"aggplan-{port}"

    def needs_token(self, scope: Scope) -> bool:
        return True

    def admit(self, request: HTTPConnection) -> None:
        host, origin = request.headers.get("host"), request.headers.get("origin")
        if host not in self.local_hosts or origin not in (None, f"http://{host}"):
            raise RefusedError(FOREIGN)
        offered = request.query_params.get("token") or request.cookies.get(self._cookie, "")
        if self._is_the_token(offered):
            request.scope["token"] = offered
        elif self.needs_token(request.scope):
            raise RefusedError("Open the whole address, with its token. `aggplan link` prints it.")
        if "token" in request.query_params:  # the application might log the address
            others = [pair for pair in request.query_params.multi_items() if pair[0] != "token"]
            request.scope["query_string"] = urlencode(others).encode()

    def is_still_admitted(self, scope: Scope) -> bool:
        return "token" not in scope or self._is_the_token(scope["token"])

    def cookie(self, scope: Scope) -> str | None:
        token = scope.get("token")
        return token and f"{self._cookie}={token}; HttpOnly; SameSite=Strict; Path=/"

    def _is_the_token(self, offered: str) -> bool:
        return is_same_secret(offered, stored_token(self._database) if self._database else None)
