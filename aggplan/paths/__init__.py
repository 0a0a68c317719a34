"""Solve one stage for many paths at once, to the same plans as one path at a time."""

from aggplan.paths.batch import Batch
from aggplan.paths.engine import Engine
from aggplan.paths.simulation import Simulation, simulate

__all__ = ["Batch", "Engine", "Simulation", "simulate"]
