"""What stock is worth, for comparing runs that end with different amounts of it."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.plant import Figures, Plant


def stock_prices(plant: Plant, figures: Figures) -> Floats:
    """Return the value per unit of each family's closing stock. `figures` covers one month."""
    overtime, hour = figures.price.overtime, plant.planning.adjustment_price
    hour_prices = overtime if hour is None else np.full_like(overtime, hour)
    return figures.unit_cost(hour_prices=hour_prices)[:, 0]
