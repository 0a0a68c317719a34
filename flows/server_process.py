"""A Prefect server on loopback, which ends with the command that started it."""

import sys
import time
from pathlib import Path

import uvicorn

from aggplan.common.children import end_with_parent

from .api_guard import ApiGuard


def main(port: int, *, temporary: bool, database: Path | None) -> None:
    """`database` is the history whose token lets other users in."""
    servers: list[uvicorn.Server] = []

    def wind_down() -> None:
        if servers and servers[0].started:
            servers[0].should_exit = True
            time.sleep(15)  # the process ends sooner, when it has recorded what it holds

    end_with_parent(wind_down)
    from prefect.server.api.server import create_app

    config = uvicorn.Config(
        ApiGuard(create_app(ephemeral=temporary, final=True), port, database),
        host="127.0.0.1",
        port=port,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        lifespan="on",
        timeout_graceful_shutdown=3,
    )
    servers.append(uvicorn.Server(config))
    servers[0].run()


if __name__ == "__main__":
    port, mode, *history = sys.argv[1:]
    main(int(port), temporary=mode == "temporary", database=Path(history[0]) if history else None)
