"""The plant's description: pure values, with no files and no database."""

from aggplan.plant.family import Family
from aggplan.plant.figures import Figures, figures_for
from aggplan.plant.plant import Plant

__all__ = ["Family", "Figures", "Plant", "figures_for"]
