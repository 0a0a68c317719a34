"""A Prefect server on loopback that ends when its standard input closes, so that it cannot
outlive the command that started it, even one that was killed."""

import sys
import threading

import uvicorn
from prefect.server.api.server import create_app


def main(port: int, temporary: bool) -> None:
    config = uvicorn.Config(
        create_app(ephemeral=temporary, final=True),
        host="127.0.0.1",
        port=port,
        log_level="error",
        lifespan="on",
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        sys.stdin.read()
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]), temporary=sys.argv[2] == "temporary")
