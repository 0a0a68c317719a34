"""The plant file's keys in a planner's words."""

from dataclasses import dataclass, replace
from typing import Literal

from aggplan.common.keys import split_key, without_month

# "monthly" may vary by month, and "dated" has a figure for some months only.
Form = Literal["number", "whole", "monthly", "dated", "text", "switch", "month", "choice", "list"]
Owner = Literal["plant", "crew", "family", "route", "resource", "extra"]


@dataclass(frozen=True)
class Term:
    words: str
    unit: str = ""  # {money} is the currency's sign, and {units} the family's unit
    form: Form = "monthly"
    is_limit: bool = False  # leaving the key out means no limit
    choices: tuple[tuple[str, str], ...] = ()  # each value, with its words


def _limit(words: str, unit: str) -> Term:
    return Term(words, unit, is_limit=True)


def _choice(words: str, choices: dict[str, str]) -> Term:
    return Term(words, form="choice", choices=tuple(choices.items()))


_PROCESS = {
    "hours_per_unit": Term("work hours per unit", "hours", "number"),
    "lead_time": Term("lead time", "months", "whole"),
    "yield": Term("yield", "good units for each"),
    "min_lot": Term("minimum lot", "{units}"),
    "lot_multiple": Term("lot size", "{units}", "number"),
    "setup_hours": Term("set-up time", "hours", "number"),
    "costs.setup": Term("set-up cost", "{money}"),
}
TERMS: dict[Owner, dict[str, Term]] = {
    "crew": {
        "costs.regular": Term("regular wage", "{money} an hour"),
        "costs.overtime": Term("overtime wage", "{money} an hour"),
        "costs.rate_increase": Term("cost of hiring", "{money} per hour a day"),
        "costs.rate_decrease": Term("cost of letting go", "{money} per hour a day"),
        "max_rate": _limit("maximum rate", "hours a day"),
        "min_rate": Term("minimum rate", "hours a day"),
        "max_overtime": _limit("maximum overtime", "hours a month"),
        "max_increase": _limit("maximum hiring", "hours a day"),
        "max_decrease": _limit("maximum lay-offs", "hours a day"),
        "attrition": Term("attrition", "share a month"),
        "training_hours": Term("training", "hours per hour a day hired"),
        "regular_days": Term("working days", "a month"),
        "overtime_days": Term("overtime days", "a month"),
        "start_rate": Term("rate at the start", "hours a day", "number"),
        "hours_per_worker_day": Term("hours that a person works", "a day", "number"),
        "allow_idle": Term("paid hours may be idle", form="switch"),
        "whole_workers": Term("whole people in every month", form="switch"),
        "country": Term("country", form="text"),
        "subdivision": Term("region", form="text"),
        "work_week": Term("working week", form="list"),
        "overtime_week": Term("overtime weekdays", form="list"),
        "shutdowns": Term("shutdowns", form="list"),
    },
    "family": {
        "unit": Term("unit", form="text"),
        "hours_per_unit": _PROCESS["hours_per_unit"],
        "start_inventory": Term("stock at the start", "{units}", "number"),
        "inventory.band_low": Term("safety stock (bottom of the band)", "{units}"),
        "inventory.band_high": Term("top of the band", "{units}"),
        "price": Term("selling price", "{money} each"),
        "costs.material": Term("material cost", "{money} each"),
        "costs.excess": Term("cost above the band", "{money} each a month"),
        "costs.shortage": Term("cost below the band", "{money} each a month"),
        "phase_out": Term("phase-out month", form="month"),
        "inventory.minimum": Term("minimum stock", "{units}"),
        "inventory.maximum": _limit("maximum stock", "{units}"),
        "inventory.final": Term("final stock", "{units}"),
        "inventory.cover.minimum": Term("minimum cover", "months", "number"),
        "inventory.cover.band_low": Term("bottom of the band as cover", "months", "number"),
        "inventory.cover.band_high": Term("top of the band as cover", "months", "number"),
        "inventory.cover.maximum": Term("shelf life", "months", "number"),
        "costs.backlog": Term("backorder cost", "{money} each a month"),
        "costs.lost_sale": Term("cost of a lost sale", "{money} each"),
        "costs.subcontract": Term("buying price", "{money} each"),
        "max_subcontract": _limit("maximum purchase", "{units}"),
        "subcontract_lead_time": Term("lead time when bought", "months", "whole"),
        **_PROCESS,
        "whole": Term("counted in whole units", form="switch"),
        "forecast": Term("expected demand", "{units}", "dated"),
    },
    "route": {
        "costs.material": Term("cost", "{money} each"),
        "max": _limit("capacity", "{units} a month"),
        **_PROCESS,
    },
    "resource": {"": _limit("capacity", "a month")},
    "extra": {
        "cost": Term("price", "{money} each"),
        "max": _limit("maximum", "a month"),
    },
    "plant": {
        "currency": Term("currency", form="text"),
        "planning.horizon": Term("months planned ahead", form="whole"),
        "planning.frozen_months": Term("months frozen by an approval", form="whole"),
        "planning.hedge": Term("extra safety stock against forecast error", form="switch"),
        "planning.whole_orders": Term("whole orders", form="switch"),
        "planning.ending": _choice(
            "treatment of the months after the plan",
            {
                "taper": "Look further ahead, roughly",
                "lookahead": "Look further ahead, month by month",
                "steady-state": "Assume that the year repeats",
                "penalty": "Charge for ending below the band",
                "no-shortage": "Never end below the band",
                "free": "Ignore them",
            },
        ),
        "demand.history_is": _choice(
            "meaning of the sales figures",
            {"orders": "What customers ordered", "shipments": "What was shipped"},
        ),
        "demand.production_is": _choice(
            "meaning of reported production",
            {"starts": "What was started", "receipts": "What was received into stock"},
        ),
    },
}
# Tables of a family or a route, whose keys name a resource, a crew or another family.
BY_NAME = {
    "uses": Term("use of {name}", "for each unit"),
    "components": Term("use of {name}", "for each unit"),
    "stock_uses": Term("room taken in {name}", "for each unit"),
    "setup_uses": Term("set-up use of {name}", "a set-up", "number"),
}
# Where the main crew's keys, and those of a plant without families, stand at the top of the file.
_CALENDAR = ("regular_days", "overtime_days", "country", "subdivision")
_CALENDAR_LISTS = ("work_week", "overtime_week", "shutdowns")
OF_THE_MAIN_CREW = {
    key: key if key.startswith("costs.") else f"capacity.{key}" for key in TERMS["crew"]
} | {key: f"calendar.{key}" for key in (*_CALENDAR, *_CALENDAR_LISTS)}
OF_THE_MAIN_CREW["start_rate"] = "start.rate"
OF_THE_SOLE_FAMILY = {
    key: key
    for key in TERMS["family"]
    if key not in ("unit", "hours_per_unit", "phase_out", "forecast")
} | {"start_inventory": "start.inventory", "max_subcontract": "capacity.max_subcontract"}

_AT_THE_TOP = (
    {key: TERMS["crew"][own] for own, key in OF_THE_MAIN_CREW.items()}
    | {key: TERMS["family"][own] for own, key in OF_THE_SOLE_FAMILY.items()}
    | TERMS["plant"]
)


def term_of(owner: Owner, parts: list[str]) -> Term | None:
    """Return the Term for a key within its owner's table, or None if there is none."""
    if len(parts) == 2 and parts[0] in BY_NAME:
        return replace(BY_NAME[parts[0]], words=BY_NAME[parts[0]].words.format(name=parts[1]))
    return TERMS[owner].get(".".join(parts))


def key_words(key: str) -> str | None:
    """Describe a key, as in "top of the band of mowers", or return None if it has no Term."""
    parts = split_key(without_month(key))
    match parts:
        case ["resources", name]:
            return f"capacity of {name}"
        case ["family", family, "route", route, *rest]:
            term, whose = term_of("route", rest), f"{family} by {route}"
        case ["family", *rest] if ".".join(rest) in TERMS["family"]:
            term, whose = term_of("family", rest), "the products"
        case ["family", family, *rest]:
            term, whose = term_of("family", rest), family
        case ["crew", crew, *rest]:
            term, whose = term_of("crew", rest), f"the crew {crew}"
        case ["extra", extra, *rest]:
            term, whose = term_of("extra", rest), extra
        case _:
            term, whose = _AT_THE_TOP.get(".".join(parts)), ""
    if term is None:
        return None
    return f"{term.words} of {whose}" if whose else term.words
