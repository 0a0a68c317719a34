"""Read the plant files as `aggplan serve` starts, perhaps unattended after a power cut."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from aggplan.common.errors import AggplanError, BusyError
from aggplan.common.worker import in_a_worker
from aggplan.inputs.plant_file import distinct_plants, load_plant, plant_file_at
from aggplan.plant import Plant
from aggplan.plant.plant import Start

from .journal import LastRead, journal_of, read_journal
from .timetable import prefect_schedule

log = logging.getLogger("aggplan")


def plants_to_serve(files: Sequence[Path], database: Path) -> list[Plant]:
    """Load the plants. An invalid file keeps its last schedule, or is refused if never served."""
    return distinct_plants(_plant(file, database) for file in files)


def _plant(file: Path, database: Path) -> Plant:
    try:
        plant = in_a_worker(partial(load_plant, file))
        prefect_schedule(plant)
    except AggplanError as error:
        if (last := read_journal(file, database).plant) is None:
            raise
        log.warning("%s Until then, %s keeps its last schedule.", error, last.name)
        return _outline(last, file)
    with suppress(BusyError), journal_of(file, database, wait=False) as journal:
        journal.remember(plant)
    return plant


def _outline(last: LastRead, file: Path) -> Plant:
    """Return a stub plant, to schedule it and find it in the history. Each run reads the file."""
    start = Start(month=last.first_month, rate=0)
    plant = Plant.model_construct(name=last.name, start=start, schedule=last.schedule)
    return plant.read_from(plant_file_at(file))
