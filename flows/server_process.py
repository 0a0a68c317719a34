"""A Prefect server on loopback, which ends with the command that started it."""

import sys
from pathlib import Path

import uvicorn

from aggplan.common.children import end_with_parent, shut_down

from .api_guard import ApiGuard


def main(port: int, *, temporary: bool, database: Path | None) -> None:
    """`database` is the history whose token lets other users in."""
    last_steps = end_with_parent()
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
    server = uvicorn.Server(config)
    last_steps.append(lambda: shut_down(server))
    server.run()


if __name__ == "__main__":
    port, mode, *history = sys.argv[1:]
    main(int(port), temporary=mode == "temporary", database=Path(history[0]) if history else None)
