import logging
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from aggplan.cli.options import (
    Db,
    Json,
    PublicUrl,
    SolverChoice,
    SolverName,
    UserHeader,
)
from aggplan.cli.output import print_json
from aggplan.common.children import end_with_parent, shut_down
from aggplan.common.location import database
from aggplan.common.page_address import (
    is_listening,
    listen_for_the_page,
    local_address,
    proxy_of,
    usual_port,
)
from aggplan.common.tokens import lasting_token, renew_token

log = logging.getLogger(__name__)

Plants = Annotated[
    list[Path] | None,
    Argument(
        metavar="[PLANT]...",
        help="Plant files, or their folders. Default: the one in this folder, or else a new one.",
    ),
]
Port = Annotated[
    int | None, Option(min=0, max=65535, help="On 127.0.0.1. Default: one for this history.")
]


def ui(
    plants: Plants = None,
    port: Port = None,
    public_url: PublicUrl = None,
    user_header: UserHeader = None,
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
    # For `aggplan serve`, so that the page ends with it even after a kill, and can be started
    # again while a plant file is wrong.
    until_stdin_closes: Annotated[bool, Option("--until-stdin-closes", hidden=True)] = False,
    names: Annotated[list[str] | None, Option("--name", hidden=True)] = None,
) -> None:
    """Serve the planning page until Ctrl-C, and print its address."""
    last_steps = end_with_parent() if until_stdin_closes else []
    proxy, history = proxy_of(public_url, user_header), database(db)
    plants = plants or [Path()]
    is_new = plants == [Path()] and not Path("plant.toml").exists()
    files = dict(zip(names, plants, strict=True)) if names else {} if is_new else _by_name(plants)
    token = None if proxy else lasting_token(history)
    with listen_for_the_page(history, port, "--port") as listening, suppress(KeyboardInterrupt):
        local = local_address(listening.getsockname()[1], token)
        print(proxy.public_url if proxy else local, flush=True)
        from aggplan.ui.server import server_for

        server = server_for(
            files, db=history, solver=solver.value, listening=listening, proxy=proxy
        )
        last_steps.append(lambda: shut_down(server))
        server.run(sockets=[listening])


def _by_name(files: list[Path]) -> dict[str, Path]:
    from aggplan.inputs.plant_file import distinct_plants, load_plant

    return {plant.name: plant.file.resolve() for plant in distinct_plants(map(load_plant, files))}


def link(
    renew: Annotated[
        bool, Option("--renew", help="Make a new token. Earlier links stop working at once.")
    ] = False,
    port: Port = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Print the planning page's address, with its token."""
    history = database(db)
    token = renew_token(history) if renew else lasting_token(history)
    port = port or usual_port(history)
    if not is_listening(port):
        log.warning("No page answers there now. Check --db and --port, or start the page.")
    address = local_address(port, token)
    print_json({"link": address, "token": token}) if as_json else print(address)
