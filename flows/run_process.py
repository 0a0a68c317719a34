"""Execute one flow run of `aggplan serve`. The process ends when `serve` does, so that it cannot
keep the history locked."""

import logging
import sys
from contextlib import suppress
from importlib import import_module
from uuid import UUID

from aggplan.common.children import end_with_parent
from aggplan.common.worker import offer_to_the_memory_killer


def main(entrypoint: str, flow_run_id: UUID) -> None:
    last_steps = end_with_parent()
    offer_to_the_memory_killer()
    from prefect.exceptions import PrefectSignal
    from prefect.flow_engine import load_flow_run, run_flow

    from .journal import SENDING

    last_steps.append(lambda: SENDING.acquire(timeout=15))
    to_the_log = logging.StreamHandler()
    to_the_log.setFormatter(logging.Formatter("Warning: %(message)s"))
    to_the_log.setLevel(logging.WARNING)
    logging.getLogger("aggplan").addHandler(to_the_log)
    module, _, name = entrypoint.rpartition(".")
    flow = getattr(import_module(module), name)
    # The flow reports its own failure, and `serve` handles a run that died before it could.
    with suppress(Exception, PrefectSignal):
        run_flow(flow, flow_run=load_flow_run(flow_run_id))


if __name__ == "__main__":
    main(sys.argv[1], UUID(sys.argv[2]))
