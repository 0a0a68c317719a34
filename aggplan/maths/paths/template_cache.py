"""Templates kept for reuse: a stage's program is usually that of twelve months before."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import month_range
from aggplan.maths.endings import ending_of
from aggplan.maths.paths.batch import Batch
from aggplan.maths.paths.template import Template, template_of
from aggplan.plant import Figures, Plant, figures_for

_KEPT = 64


def shape_of(batch: Batch) -> tuple[object, ...]:
    """Return a key that is usually equal for batches with the same variables and constraints."""
    sizes = ((name, value.shape[1:]) for name, value in batch.quantities.items())
    return (*batch.constants, *sizes, *batch.prices)


class TemplateCache:
    """The cached templates and figures of one plant."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._months: dict[date, bytes] = {}
        self._figures: dict[object, Figures] = {}
        self._templates: dict[object, Template | None] = {}
        self._linear: dict[object, bool] = {}

    def of(self, batch: Batch, sizes: Floats) -> Template | None:
        """Return the batch's template, or None if its programs differ in more than bounds."""
        shape, problem = shape_of(batch), batch.problem
        if not self._linear.get(shape, True):
            return None
        reach = len(problem.months) + ending_of(self._plant, problem.ending).months_ahead
        key = (shape, *self._signatures(month_range(problem.first, reach)))
        template = self._templates.get(key)
        if template is None or not _suits(template, sizes):
            if len(self._templates) >= _KEPT:
                del self._templates[next(iter(self._templates))]
            template = self._templates[key] = template_of(
                batch, sizes, verify=shape not in self._linear
            )
            self._linear[shape] = template is not None
        return template

    def figures(self, first: date, count: int) -> Figures:
        months = month_range(first, count)
        key = tuple(self._signatures(months))
        if key not in self._figures:
            self._figures[key] = figures_for(self._plant, months)
        return replace(self._figures[key], months=months)

    def _signatures(self, months: tuple[date, ...]) -> list[bytes]:
        """Return each month's figures as bytes, for use as a cache key."""
        if not all(month in self._months for month in months):
            span = month_range(months[0], len(months) + 24)
            columns = _by_month(figures_for(self._plant, span)).T
            self._months |= {month: c.tobytes() for month, c in zip(span, columns, strict=True)}
        return [self._months[month] for month in months]


def _by_month(figures: Figures) -> Floats:
    """Stack every array that varies by month into one of (figures, months)."""

    def arrays(part: object) -> Iterator[Floats]:
        if is_dataclass(part):
            for field in fields(part):
                yield from arrays(getattr(part, field.name))
        elif (
            isinstance(part, np.ndarray) and part.ndim == 2 and part.shape[1] == len(figures.months)
        ):
            yield part

    return np.vstack(list(arrays(figures)))


def _suits(template: Template, sizes: Floats) -> bool:
    return bool(np.abs(np.log2(template.sizes / sizes)).max() < 4)
