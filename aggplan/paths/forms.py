"""Forms kept for reuse: a stage's program is usually that of twelve months before."""

from dataclasses import replace
from datetime import date

import numpy as np

from aggplan.arrays import Floats
from aggplan.endings import ending_named
from aggplan.months import month_range
from aggplan.paths.batch import Batch
from aggplan.paths.form import Form, form_of
from aggplan.plant import Figures, Plant, figures_for

_KEPT = 64


def shape_of(batch: Batch) -> tuple[object, ...]:
    """Batches of one shape have programs with the same variables and constraints, as a rule."""
    sizes = ((name, value.shape[1:]) for name, value in batch.quantities.items())
    return (batch.ending, batch.soft, *sizes, *batch.prices)


class Forms:
    """Of one plant."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._months: dict[date, bytes] = {}
        self._figures: dict[object, Figures] = {}
        self._forms: dict[object, Form | None] = {}
        self._linear: dict[object, bool] = {}

    def of(self, batch: Batch, sizes: Floats) -> Form | None:
        """None if the paths' programs differ in more than their bounds."""
        shape = shape_of(batch)
        if not self._linear.get(shape, True):
            return None
        reach = batch.demand.shape[2] + ending_named(batch.ending).months_ahead
        key = (shape, *self._signatures(month_range(batch.first, reach)))
        form = self._forms.get(key)
        if form is None or not _suits(form, sizes):
            if len(self._forms) >= _KEPT:
                del self._forms[next(iter(self._forms))]
            form = self._forms[key] = form_of(batch, sizes, verify=shape not in self._linear)
            self._linear[shape] = form is not None
        return form

    def figures(self, first: date, count: int) -> Figures:
        months = month_range(first, count)
        key = tuple(self._signatures(months))
        if key not in self._figures:
            self._figures[key] = figures_for(self._plant, months)
        return replace(self._figures[key], months=months)

    def _signatures(self, months: tuple[date, ...]) -> list[bytes]:
        """Every figure of each month."""
        if not all(month in self._months for month in months):
            span = month_range(months[0], len(months) + 24)
            columns = _by_month(figures_for(self._plant, span)).T
            self._months |= {month: c.tobytes() for month, c in zip(span, columns, strict=True)}
        return [self._months[month] for month in months]


def _by_month(figures: Figures) -> Floats:
    """(figures, months)"""
    arrays = [*vars(figures).values(), *vars(figures.price).values()]
    width = (len(figures.months),)
    return np.vstack([a for a in arrays if isinstance(a, np.ndarray) and a.shape[-1:] == width])


def _suits(form: Form, sizes: Floats) -> bool:
    return bool(np.abs(np.log2(form.sizes / sizes)).max() < 4)
