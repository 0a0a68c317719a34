from typing import Annotated

from typer import Option

from aggplan.cli.launch import entrypoint
from aggplan.cli.options import Db, PlantFiles, PublicUrl, SolverChoice, SolverName, UserHeader
from aggplan.common.location import database
from aggplan.common.page_address import proxy_of


def serve(
    plants: PlantFiles,
    port: Annotated[
        int, Option(min=0, max=65535, help="The Prefect UI's port on 127.0.0.1.")
    ] = 4200,
    page_port: Annotated[
        int | None,
        Option(min=0, max=65535, help="The page's port there. Default: one for this history."),
    ] = None,
    public_url: PublicUrl = None,
    user_header: UserHeader = None,
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
) -> None:
    """Run the monthly schedule, the planning page and the Prefect UI until Ctrl-C."""
    proxy = proxy_of(public_url, user_header)
    entrypoint("serve")(
        plants,
        database=database(db),
        solver=solver.value,
        port=port,
        page_port=page_port,
        proxy=proxy,
    )
