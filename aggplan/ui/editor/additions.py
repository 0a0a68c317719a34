"""Dialogs that change the plant's structure. These are saved at once, not tried as what-ifs."""

from collections.abc import Mapping
from typing import Any

from nicegui import ui

import aggplan
from aggplan.common.keys import join_key
from aggplan.common.months import YEAR, label, month_range
from aggplan.ui import widgets
from aggplan.ui.formats import month_text
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.widgets import (
    choice,
    dialog,
    dialog_buttons,
    field,
    number_field,
    read_fields,
    words,
)
from aggplan.ui.words import setting_words


async def _save(draft: OpenDraft, asking: ui.dialog, done: str, **edit: Any) -> None:
    await draft.calls.write(aggplan.edit_plant, **edit)
    asking.close()
    await draft.load()
    widgets.tell_done(done)


def _name(entry: ui.input) -> str:
    if not (name := str(entry.value or "").strip()):
        raise aggplan.InputError(f"Fill in “{entry.label}”.")
    return name


def _months(draft: OpenDraft, text: str) -> ui.select:
    months = {label(month): month_text(month) for month in month_range(draft.standing.month, YEAR)}
    return choice(text, months, next(iter(months)))


def _listed(text: str, names: list[str], chosen: str | None = None) -> ui.select:
    first = chosen if chosen in names else names[0]
    return choice(text, {name: name for name in names}, first, with_input=len(names) > YEAR)


def _require_products(draft: OpenDraft) -> None:
    if not draft.standing.has_families:
        raise aggplan.InputError(
            "This plant plans all its demand as one total, so it has no products of its own. "
            "Start a new plant from sales by product."
        )


async def add_product(draft: OpenDraft) -> None:
    _require_products(draft)
    filed, standing = await draft.parameters(), draft.standing
    model = join_key("family", standing.families["family"][0])
    sites, money = (
        standing.families["site"].drop_nulls().unique(maintain_order=True),
        standing.currency,
    )

    async def save() -> None:
        named, given = (
            _name(name),
            await read_fields(numbers, optional=["price", "material", "stock"]),
        )
        months = [label(month) for month in month_range(standing.month, 2 * YEAR)]
        family: dict[str, Any] = {"name": named} | ({"site": site.value} if site else {})
        family |= {"unit": _name(unit), "hours_per_unit": given["hours"]}
        family |= {"start_inventory": given.get("stock", 0)} | {
            k: given[k] for k in given.keys() & {"price"}
        }
        family["inventory"] = {key: given[key] for key in ("band_low", "band_high")}
        family["costs"] = {
            key: given[key] for key in ("material", "excess", "shortage") if key in given
        }
        if first.value > months[0]:  # the band is 0 until sales start
            since = {
                k: {"default": 0, f"from {first.value}": n} for k, n in family["inventory"].items()
            }
            family["inventory"] = since
        ahead = months[: months.index(first.value) + YEAR]
        family["forecast"] = {month: given["demand"] * (month >= first.value) for month in ahead}
        await _save(draft, asking, f"Added {named}.", add={"family": family})

    def like_the_others(key: str) -> float | None:
        return filed[f"{model}.{key}"].usual(standing.month)

    with dialog("Add a product", "wide") as asking:
        with ui.element().classes("fields"):
            name = field("Name, as your sales export will have it").props("autofocus")
            site = _listed("Site", sites.to_list()) if len(sites) else None
            unit = field("Unit", standing.families["unit"][0])
            first = _months(draft, "Sold from")
            numbers = {
                "demand": number_field("Expected demand", unit="a month"),
                "hours": number_field("Work hours per unit"),
                "band_low": number_field("Safety stock"),
                "band_high": number_field("Highest normal stock"),
                "stock": number_field("In stock now (optional)"),
                "shortage": number_field(
                    "Shortage cost per unit",
                    like_the_others("costs.shortage"),
                    unit=f"{money} a month",
                ),
                "excess": number_field(
                    "Excess cost per unit", like_the_others("costs.excess"), unit=f"{money} a month"
                ),
                "material": number_field("Material cost (optional)", unit=f"{money} each"),
                "price": number_field("Selling price (optional)", unit=f"{money} each"),
            }
        words(
            "The expected demand holds for a year; change it under Prices and capacities.", "quiet"
        )
        dialog_buttons(asking, "Add the product", save)
    asking.open()


def rename_product(draft: OpenDraft, chosen: str | None) -> None:
    _require_products(draft)
    families = draft.standing.families

    async def save() -> None:
        old, new = product.value, _name(name)
        await draft.calls.write(aggplan.edit_plant, rename={old: new})
        own = families.filter(product=old)["family"]
        draft.rename_families({family: new + family.removeprefix(old) for family in own})
        asking.close()
        await draft.load()
        widgets.tell_done(f"Renamed {old} to {new}.")

    with dialog("Rename a product") as asking:
        first = next(iter(families.filter(family=chosen or "")["product"]), None)
        product = _listed(
            "Product", families["product"].unique(maintain_order=True).to_list(), first
        )
        name = field("New name").props("autofocus")
        words("Its stock and history go with it. Exports may use the old name or the new.", "quiet")
        dialog_buttons(asking, "Rename it", save)
    asking.open()


def phase_out_product(draft: OpenDraft, chosen: str | None) -> None:
    _require_products(draft)

    async def save() -> None:
        change = {join_key("family", product.value, "phase_out"): f'"{month.value}"'}
        await _save(draft, asking, f"{product.value} is phased out.", changes=change)

    with dialog("Phase out a product") as asking:
        product = _listed("Product", draft.standing.families["family"].to_list(), chosen)
        month = _months(draft, "From")
        words(
            "From then on it is made only for backorders and open orders, and its stock is sold "
            "off.",
            "quiet",
        )
        dialog_buttons(asking, "Phase it out", save)
    asking.open()


def add_route(draft: OpenDraft, chosen: str | None) -> None:
    _require_products(draft)
    families = draft.standing.families
    sites = families["site"].drop_nulls().unique(maintain_order=True).to_list()
    kinds = {"made": "Another line or recipe", "bought": "A supplier"}
    kinds |= {"shipped": "A lane from another site"} if sites[1:] else {}

    async def save() -> None:
        given = await read_fields(numbers, optional=numbers)
        route: dict[str, Any] = (
            {"from": site.value} if kind.value == "shipped" else {"name": _name(name)}
        )
        route |= {"buy": True} if kind.value == "bought" else {}
        route |= {"costs": {"material": given.pop("cost")}} if "cost" in given else {}
        if kind.value != "made":
            given.pop("hours_per_unit", None)
        key = join_key("family", product.value, "route")
        await _save(draft, asking, "Added the route.", add={key: route | given})

    with dialog("Add a route") as asking:
        product = _listed("Product", families["family"].to_list(), chosen)
        kind = choice("It is", kinds, "bought")
        name = field("Name").bind_visibility_from(kind, "value", lambda one: one != "shipped")
        site = _listed("From", sites or [""]).bind_visibility_from(kind, "value", value="shipped")
        numbers = {
            "cost": number_field(
                "Material, price or freight", unit=f"{draft.standing.currency} each"
            ),
            "hours_per_unit": number_field("Work hours per unit (optional)"),
            "lead_time": number_field("Lead time (optional)", unit="months"),
            "max": number_field("Capacity (optional)", unit="a month"),
        }
        numbers["hours_per_unit"].bind_visibility_from(kind, "value", value="made")
        dialog_buttons(asking, "Add the route", save)
    asking.open()


def add_resource(draft: OpenDraft) -> None:
    async def save() -> None:
        key, given = join_key("resources", _name(name)), await read_fields({"capacity": capacity})
        edit = {"changes": {key: given["capacity"]}, "expected": {key: ""}}
        await _save(draft, asking, f"Added {_name(name)}.", **edit)

    with dialog("Add a machine or other resource") as asking:
        name, capacity = field("Name").props("autofocus"), number_field("Capacity", unit="a month")
        words("Then give each product's use of it, under Products with all columns shown.", "quiet")
        dialog_buttons(asking, "Add the resource", save)
    asking.open()


def confirm_guesses(draft: OpenDraft, filed: Mapping[str, aggplan.Parameter]) -> None:
    keys = dict.fromkeys(
        f"family.{one.own_key}" if one.key.startswith("family.") else one.key
        for one in filed.values()
        if one.is_guess
    )

    async def save() -> None:
        if not (right := [key for key, box in boxes.items() if box.value]):
            raise aggplan.InputError("Tick the figures that are right as they are.")
        changes = {join_key("guesses", key): "" for key in right}
        await _save(draft, asking, "They are no longer guesses.", changes=changes)

    with dialog("Which guesses are right?") as asking:
        boxes = {key: ui.checkbox(setting_words(key)).props("dense") for key in keys}
        dialog_buttons(asking, "They are right", save)
    asking.open()
