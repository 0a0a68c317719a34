"""The planner's overrides of a month's plan: fixes, released fixes and a demand factor."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from aggplan.common.errors import InputError
from aggplan.common.months import add_months, label, months_between, parse_month
from aggplan.common.wording import number, some
from aggplan.maths.analysis.what_if import PARTS, Difference
from aggplan.maths.model.fixes import EXTRA, OF_A_CREW, OF_A_FAMILY, ORDER, Fix
from aggplan.maths.model.state import Held
from aggplan.plant import Plant
from aggplan.plant.by_month import LARGEST
from aggplan.plant.crew import MAIN_CREW

MOST_SCALE = 1000


@dataclass(frozen=True)
class Steering:
    fixes: tuple[Fix, ...] = ()
    scale_demand: float = 1.0


@dataclass(frozen=True)
class FixPrice:
    """The cost of a fix on top of the fixes before it, with any caveats."""

    cost: float = 0.0
    difference: Difference | None = None  # format 4 stored the cost alone
    open_orders: float | None = None  # the open order quantity, if it overrules a demand fix
    breaks_limits: bool = False  # the fix takes stock further outside its limits, which is unpriced

    @property
    def parts(self) -> dict[str, float] | None:
        """The cost broken down by PARTS; None if the parts are unknown or do not add up to it."""
        if self.difference is None or self.difference.total != self.cost:
            return None
        return {name: getattr(self.difference, name) for name in PARTS}


@dataclass(frozen=True)
class Override:
    """A fix as stored with a plan, with its author, reason and price."""

    fix: Fix
    reason: str | None
    fixed_by: str
    made_in: str | None = None  # the run of the approved draft that it comes from; None if new
    price: FixPrice = FixPrice()


def require_scale(factor: float | None) -> float:
    if factor is not None and not 0 <= factor <= MOST_SCALE:
        raise InputError(
            f"--scale-demand {factor}: give a factor from 0 to {MOST_SCALE}, as in 1.1."
        )
    return 1.0 if factor is None else factor


def parse_fix(text: str, plant: Plant) -> Fix:
    key, has_value, written = text.rpartition("=")
    fix = parse_key(key if has_value else text, plant, f"--fix {text}")
    try:
        value = float(written)
    except ValueError:
        value = math.nan
    if not (has_value and 0 <= value <= LARGEST):
        raise InputError(
            f"--fix {text}: give a number of 0 or more, without separators, as in "
            f"{fix.key(plant)}=130."
        )
    return replace(fix, value=value + 0.0)


def parse_key(key: str, plant: Plant, option: str) -> Fix:
    """Parse a key such as `rate.2025-03` into a Fix whose value is NaN. Names may contain dots."""
    found = re.fullmatch(r"(\w+)\.(?:(.+)\.)?([^.]+)", key.strip())
    whose = "FAMILY." if plant.family else ""
    if not found or found[1] not in (*OF_A_CREW, *OF_A_FAMILY, ORDER, EXTRA):
        forms = [*(f"{k}.MONTH" for k in OF_A_CREW), *(f"{k}.{whose}MONTH" for k in OF_A_FAMILY)]
        forms += ["rate.CREW.MONTH"] * bool(plant.crew) + ["extra.NAME.MONTH"] * bool(plant.extra)
        forms += ["order.FAMILY.ROUTE.MONTH"] * plant.has_route_tables
        raise InputError(f"{option}: a fix is named {', '.join(forms)}; a month is as 2025-03.")
    try:
        month = parse_month(found[3])
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from None
    kind, name = found[1], unicodedata.normalize("NFC", found[2] or "")
    known = _fixable(plant, kind)
    if not name and len(known) == 1:
        name = next(iter(known))
    if (meant := known.get(name, known.get(name.replace('"', "")))) is not None:
        return Fix(kind, meant[0], month, math.nan, item=meant[1])
    names = some([one for one in known if one], 20)
    if kind in OF_A_CREW and not plant.crew:
        raise InputError(f"{option}: {kind} is the whole plant's; write {kind}.{label(month)}.")
    if kind == EXTRA and not known:
        raise InputError(f"{option}: the plant has no [[extra]]; add one to its file.")
    what = "family" if kind in OF_A_FAMILY else {ORDER: "route", EXTRA: "extra"}.get(kind, "crew")
    shown = name.strip('"')
    wrong = f"no {what} {shown!r} is planned" if name else f"the {what} is missing"
    form = {"family": whose, "route": f"{whose}ROUTE."}.get(what, "NAME.")
    raise InputError(
        f"{option}: {wrong}; write {kind}.{form}{label(month)}"
        + (f", with one of {names}." if form else ".")
    )


def _fixable(plant: Plant, kind: str) -> dict[str, tuple[str | None, str | None]]:
    """Map each name that is valid in a fix of this kind to its (family, item)."""
    if kind in OF_A_CREW:
        return {"": (None, None), MAIN_CREW: (None, None)} | {
            c: (None, c) for c in plant.crew_names[1:]
        }
    if kind == EXTRA:
        return {name: (None, name) for name in plant.extra_names}
    if kind == ORDER:
        return {
            f"{route.family}.{route.name}" if plant.family else route.name: (
                route.family,
                route.name,
            )
            for route in plant.routes
        }
    return {name: (name, None) for name in plant.family_names}


def require_in_view(fixes: Sequence[Fix], plant: Plant, first: date, horizon: int) -> None:
    last = add_months(first, horizon - 1)
    for fix in fixes:
        option = f"--fix {fix.key(plant)}: {label(fix.month)} is"
        if fix.month < first:
            raise InputError(f"{option} frozen or past. Fix {label(first)} or a later month.")
        if fix.month > last:
            raise InputError(
                f"{option} beyond the horizon, which ends in {label(last)}. Fix an earlier month, "
                f"or add --horizon {months_between(first, fix.month) + 1}."
            )


def combined(
    in_force: Sequence[Override], new: Sequence[Override], released: Sequence[Fix], plant: Plant
) -> list[Override]:
    """Return the fixes that are not released, oldest first. Of two with one key, the later wins."""
    by_key: dict[str, Override] = {}
    for override in (*in_force, *new):
        key = override.fix.key(plant)
        by_key.pop(key, None)
        by_key[key] = override
    for key in dict.fromkeys(fix.key(plant) for fix in released):
        if by_key.pop(key, None) is None:
            known = f"In force are {some(list(by_key), 20)}." if by_key else "Leave it out."
            raise InputError(f"--release {key}: there is no such fix in force. {known}")
    return list(by_key.values())


def is_held(override: Override, held: Held | None, plant: Plant, first: date) -> bool:
    """Return whether the last plan froze this decision. Raise if a new fix contradicts it."""
    fix, lead = override.fix, months_between(first, override.fix.month)
    if held is None or not fix.is_decision or lead >= held.month_count:
        return False
    ordered = fix.decided(plant, held)[lead]
    if np.isnan(ordered):
        return False
    if override.made_in is None and not np.isclose(ordered, fix.value, rtol=1e-6, atol=1e-6):
        raise InputError(
            f"--fix {fix.key(plant)}: the last plan has frozen that at {number(ordered)} "
            "(frozen_months). Fix a later month, or add --set planning.frozen_months=1."
        )
    return True
