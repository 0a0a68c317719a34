"""Prefect flows. Each runs a pipeline of aggplan.pipeline, with Prefect tasks as its steps."""

import os

# Prefect reads these when it is imported, and its telemetry is on unless it is told otherwise.
OFFLINE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def stay_offline() -> None:
    for name, value in OFFLINE.items():
        os.environ.setdefault(name, value)


stay_offline()
