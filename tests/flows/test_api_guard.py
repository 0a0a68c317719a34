"""aggplan's own Prefect server answers its own address, and other users only with the token."""

import asyncio
import os
import socket

import httpx
from aggplan.flows.api_guard import ApiGuard
from starlette.responses import PlainTextResponse

from aggplan.common.tokens import lasting_token
from tests.ui.requests import UPGRADE, status_of


def test_a_foreign_host_or_origin_is_refused(prefect_server):
    api_url = prefect_server["PREFECT_API_URL"]
    own = api_url.removesuffix("/api")
    assert status_of(own, "/api/flows/count", "POST") == 200
    assert status_of(own, "/api/flows/count", "POST", Origin=own) == 200
    assert status_of(own, "/api/events/out", **UPGRADE) == 101
    for foreign in ({"Host": "planner.invalid"}, {"Origin": "http://planner.invalid"}):
        for method in ("POST", "OPTIONS"):
            assert status_of(own, "/api/flows/count", method, **foreign) == 403
        assert status_of(own, "/api/events/out", **UPGRADE, **foreign) == 403
    answer = httpx.get(f"{api_url}/health", headers={"Origin": own}, trust_env=False)
    assert answer.headers.get("access-control-allow-origin") != "*"


def test_another_user_needs_the_token(tmp_path, monkeypatch):
    database = tmp_path / "h.duckdb"
    token = lasting_token(database)
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        guard = ApiGuard(PlainTextResponse("in"), port, database)

        def status(connection, query=""):
            transport = httpx.ASGITransport(guard, client=connection)
            client = httpx.AsyncClient(transport=transport)
            return asyncio.run(client.get(f"http://127.0.0.1:{port}/{query}")).status_code

        with socket.create_connection(("127.0.0.1", port)) as connection:
            assert status(connection.getsockname()) == 200
            with monkeypatch.context() as patch:
                patch.setattr(os, "geteuid", lambda: os.getuid() + 1)  # the server's is another
                assert status(connection.getsockname()) == 403
                assert status(connection.getsockname(), "?token=wrong") == 403
                assert status(connection.getsockname(), f"?token={token}") == 200
            closed = list(connection.getsockname())
        assert status(tuple(closed)) == 403
