"""Serve the page on a socket that is already open."""

import socket
from collections.abc import Mapping
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from aggplan.common.guard import TokenGuard
from aggplan.common.page_address import Proxy
from aggplan.ui.calls import Calls
from aggplan.ui.guard import ProxyGuard, limiting_uploads
from aggplan.ui.page import Page, add_style, unknown_plant
from aggplan.ui.start import StartScreen
from aggplan.ui.workers import Workers


def server_for(
    plants: Mapping[str, Path],
    *,
    db: Path,
    solver: str,
    listening: socket.socket,
    proxy: Proxy | None,
) -> uvicorn.Server:
    """Build the server. `plants` maps plant names to files. If it is empty, the page offers to
    start a plant in the working folder."""
    workers, port, served = Workers(), listening.getsockname()[1], dict(plants)
    first_file = Path("plant.toml").resolve()

    def started(name: str) -> None:
        served[name] = first_file
        ui.navigate.reload()

    async def root(plant: str = "") -> None:
        add_style()
        name = plant or next(iter(served), "")
        calls = Calls(served.get(name, first_file), db, solver, workers, ui.context.client)
        if not served:
            StartScreen(calls, started)
        elif name in served:
            await Page(calls, name=name, names=list(served)).start()
        else:
            unknown_plant(list(served))

    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
    ui.run_with(
        app,
        root=root,
        title="aggplan",
        reconnect_timeout=30,
        tailwind=False,  # it would compile its styles anew whenever a cell changes
        show_welcome_message=False,
    )
    limited = limiting_uploads(app)
    guarded = ProxyGuard(limited, port, proxy) if proxy else TokenGuard(limited, port, db)
    # No access log, since it would contain the token.
    config = uvicorn.Config(
        guarded, log_level="error", access_log=False, timeout_graceful_shutdown=1
    )
    return uvicorn.Server(config)
