"""Guard the actions reserved for `schedule.approvers`. The plant file is reread for each one."""

from pathlib import Path

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.people import person_on_the_page
from aggplan.common.wording import some
from aggplan.plant import Plant


def require_right_on_the_page(plant: Plant, action: str) -> None:
    """Raise InputError if the page's user is not allowed to approve. Commands are not checked,
    because whoever can run them can edit the plant file anyway."""
    person = person_on_the_page()
    if person is not None and not plant.schedule.may_approve(person):
        raise InputError(f"{_reserved(plant, person, action)} Ask one of them.")


def require_approver(plant: Plant, name: str) -> None:
    """Raise InputError unless `name`, which is stored with the approval, may approve."""
    require_right_on_the_page(plant, "approve a plan")
    if not plant.schedule.may_approve(name):
        raise InputError(f"{_reserved(plant, name, 'approve a plan')} Say who approves with --by.")


def refuse_freezing_unapproved(plant: Plant, db: Path | None) -> None:
    if plant.schedule.approvers:
        draft, approve = (command(name, plant.file, db=db) for name in ("draft", "approve"))
        raise InputError(
            f"{plant.name} has schedule.approvers, so a month is frozen only by an approval. Make "
            f"a draft of one month with {draft}, and have it approved on the page or by {approve}."
        )


def _reserved(plant: Plant, name: str, action: str) -> str:
    approvers = some(plant.schedule.approvers, 10)
    return f"{name} may not {action}: the approvers of {plant.name} are {approvers}."
