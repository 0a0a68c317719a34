"""A report's contents, before they become a page or a workbook."""

from collections.abc import Sequence
from dataclasses import dataclass

from aggplan.report.blocks import Block, Figure
from aggplan.report.chart import Chart


@dataclass(frozen=True)
class Section:
    """A heading on the page, a sheet in the workbook. Charts that follow one another are set
    two to a row."""

    title: str
    items: Sequence[Block | Chart]


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: Sequence[Section]
    decision: Sequence[Figure] = ()
