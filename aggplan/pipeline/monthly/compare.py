"""Compare drafts side by side."""

from dataclasses import dataclass

from aggplan.common.errors import InputError
from aggplan.common.months import label
from aggplan.inputs.plant_data import read_files
from aggplan.pipeline.data.input_changes import input_changes
from aggplan.pipeline.monthly.staleness import why_stale
from aggplan.pipeline.request import Request
from aggplan.pipeline.steps import Steps
from aggplan.report.draft_text import comparison
from aggplan.store import reading
from aggplan.store.books import Books
from aggplan.store.drafts import Draft, draft_named, latest_drafts, stored_draft


class CompareRequest(Request):
    names: tuple[str, ...] = ()  # default: all the drafts of the latest month that has any


@dataclass(frozen=True)
class Compared:
    drafts: list[Draft]
    stale: dict[str, str]  # by name: why a draft can no longer be approved


def run(request: CompareRequest, steps: Steps) -> Compared:
    plant = request.load_plant()
    steps.title(f"compare {plant.name}")
    with steps.opened(lambda: reading(request.database)) as store:
        result = steps.task(
            "compare", f"compare {plant.name}", lambda: compare(Books(store, plant), request.names)
        )
    steps.publish(f"{plant.name} drafts", comparison(result.drafts, result.stale))
    return result


def compare(books: Books, names: tuple[str, ...]) -> Compared:
    drafts = [draft_named(books, name) for name in dict.fromkeys(names)]
    if not names:
        latest = list(latest_drafts(books).values())
        drafts = [stored_draft(books, row) for row in latest if row["month"] == latest[-1]["month"]]
    if len({draft.plan.month for draft in drafts}) > 1:
        months = ", ".join(f"{draft.name!r} is for {label(draft.plan.month)}" for draft in drafts)
        raise InputError(
            f"Only drafts of the same month can be compared, but {months}. Make the older draft "
            "again."
        )
    incoming = input_changes(books, read_files(books.plant))
    reasons = {draft.name: ", and ".join(why_stale(books, draft, incoming)) for draft in drafts}
    return Compared(drafts, {name: why for name, why in reasons.items() if why})
