"""The base class of the page's screens."""

from collections.abc import Awaitable, Callable
from typing import Literal

import aggplan
from aggplan.ui.open_draft import OpenDraft

Place = Literal["actuals", "stock", "plan", "approve", "download", "compare", "plant", "history"]
GoTo = Callable[[Place, aggplan.Caution | None], Awaitable[None]]


class Screen:
    """A screen is redrawn each time it is opened, and keeps its view settings in between."""

    shows_the_plan = False  # if true, the open draft is solved while this screen is open

    def __init__(self, draft: OpenDraft, go_to: GoTo) -> None:
        self.draft, self.calls, self.go_to = draft, draft.calls, go_to
        self._drawn_from: tuple[object, ...] | None = None

    @property
    def standing(self) -> aggplan.Standing:
        return self.draft.standing

    def open(self) -> None:
        self._drawn_from = None
        self.draw()
        self.refresh()

    def has_news(self) -> bool:
        """Whether the screen's data changed since the last call. Redrawing a button needlessly
        would lose a click that is in flight."""
        current, before = self.drawn_from(), self._drawn_from
        self._drawn_from = current
        return before is None or any(
            old is not new and (not isinstance(old, str | tuple | list) or old != new)
            for old, new in zip(before, current, strict=True)
        )

    def drawn_from(self) -> tuple[object, ...]:
        """Return what `has_news` compares: str, tuple and list by value, others by identity."""
        return self.draft.plan, self.draft.refusal, self.draft.standing, self.draft.work

    def draw(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        """Update the screen after the open draft or the plant has changed."""

    async def fetch(self) -> None:
        """Load any extra data from a worker, after drawing and whenever the plant changes."""

    def lead_to(self, warning: aggplan.Caution) -> None:
        """Show what the warning is about."""

    def family_label(self, name: str) -> str:
        return name if self.standing.has_families else "All products"
