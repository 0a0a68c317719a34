"""A local Prefect server with its UI, the monthly schedule, and the runner that serves it."""

import logging
import signal
from contextlib import ExitStack, suppress
from pathlib import Path

import prefect
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from aggplan.errors import InputError
from aggplan.plant import Plant
from aggplan.wording import slug

from .plan import monthly
from .server import address_file, local_server, reporting_to, served_api_url
from .session import session
from .study import study

log = logging.getLogger("aggplan")


def serve(plant: Plant, plant_file: Path, database: Path, port: int, solver: str) -> None:
    """Runs until it is interrupted."""
    where = {"plant": str(plant_file), "db": str(database), "solver": solver}
    deployments = _deployments(plant, where)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if api_url := get_current_settings().api.url or served_api_url():
            stack.enter_context(session())
        else:
            log.info("Starting the Prefect server.")
            api_url = stack.enter_context(local_server(port=port, temporary=False))
            stack.enter_context(reporting_to(api_url))
            address_file().write_text(api_url)
            stack.callback(address_file().unlink, missing_ok=True)
        log.info(
            "Prefect UI: %s\n%s is planned on the schedule '%s' (%s), into %s. Ctrl-C stops it.",
            *(api_url.removesuffix("/api"), plant.name),
            *(plant.schedule.cron, plant.schedule.timezone, database),
        )
        # The schedule stays on, so that a month missed while this is down runs late, not never.
        prefect.serve(*deployments, pause_on_shutdown=False, print_starting_message=False, limit=1)
    log.info("Stopped.")


def _deployments(plant: Plant, where: dict[str, str]) -> list[RunnerDeployment]:
    try:
        schedule = Cron(plant.schedule.cron, timezone=plant.schedule.timezone)
    except ValueError:
        raise InputError(
            f'schedule.cron: {plant.schedule.cron!r} is not a cron line; "0 6 1 * *" is 06:00 on '
            "the first of each month."
        ) from None
    name, by_module = slug(plant.name), EntrypointType.MODULE_PATH
    return [
        RunnerDeployment.from_flow(
            monthly,
            name,
            schedule=schedule,
            parameters=where | {"timezone": plant.schedule.timezone},
            concurrency_limit=1,
            entrypoint_type=by_module,
        ),
        RunnerDeployment.from_flow(
            study, name, parameters={"request": where}, entrypoint_type=by_module
        ),
    ]
