"""Rolling-horizon aggregate production planning. See docs/reference/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from aggplan.common.caution import Caution
from aggplan.common.errors import (
    AggplanError,
    EditConflictError,
    InfeasibleError,
    InputError,
    StaleDraftError,
)

if TYPE_CHECKING:
    from aggplan.api.analyses import Risk, backtest, risk
    from aggplan.api.files import ROLES, FileReading, confirm, inspect, take_file, try_file
    from aggplan.api.frames import MonthPlan
    from aggplan.api.history import ingest, query, write_report
    from aggplan.api.monthly import (
        Comparison,
        WorkingMonth,
        approve,
        compare,
        draft,
        plan,
        reopen,
        withdraw,
    )
    from aggplan.api.simulation import simulate_paths
    from aggplan.api.studies import solve, study
    from aggplan.api.upkeep import (
        delete_draft,
        edit_plant,
        enter,
        parameters,
        standing,
        start_plant,
    )
    from aggplan.inputs.plant_file import load_plant
    from aggplan.pipeline.monthly.saved_drafts import SavedDraft
    from aggplan.pipeline.monthly.standing import Standing
    from aggplan.plant.parameters import Parameter

__all__ = [
    "ROLES",
    "AggplanError",
    "Caution",
    "Comparison",
    "EditConflictError",
    "FileReading",
    "InfeasibleError",
    "InputError",
    "MonthPlan",
    "Parameter",
    "Risk",
    "SavedDraft",
    "StaleDraftError",
    "Standing",
    "WorkingMonth",
    "approve",
    "backtest",
    "compare",
    "confirm",
    "delete_draft",
    "draft",
    "edit_plant",
    "enter",
    "ingest",
    "inspect",
    "load_plant",
    "parameters",
    "plan",
    "query",
    "reopen",
    "risk",
    "simulate_paths",
    "solve",
    "standing",
    "start_plant",
    "study",
    "take_file",
    "try_file",
    "withdraw",
    "write_report",
]

# Loaded on first use, so that the command line starts without NumPy or a solver.
_HOMES = {
    "api.analyses": ("Risk", "backtest", "risk"),
    "api.files": ("ROLES", "FileReading", "confirm", "inspect", "take_file", "try_file"),
    "api.frames": ("MonthPlan",),
    "api.history": ("ingest", "query", "write_report"),
    "api.monthly": (
        "Comparison",
        "WorkingMonth",
        "approve",
        "compare",
        "draft",
        "plan",
        "reopen",
        "withdraw",
    ),
    "api.simulation": ("simulate_paths",),
    "api.studies": ("solve", "study"),
    "api.upkeep": ("delete_draft", "edit_plant", "enter", "parameters", "standing", "start_plant"),
    "inputs.plant_file": ("load_plant",),
    "pipeline.monthly.saved_drafts": ("SavedDraft",),
    "pipeline.monthly.standing": ("Standing",),
    "plant.parameters": ("Parameter",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"aggplan.{module}"), name)
    raise AttributeError(f"module 'aggplan' has no attribute {name!r}")
