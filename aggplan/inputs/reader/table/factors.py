"""Multiply each quantity by the sign and the unit that its row gives."""

import polars as pl

from aggplan.inputs.cells.names import name_key
from aggplan.inputs.doubts import Choice
from aggplan.inputs.job import Job, quoted, quoted_list
from aggplan.inputs.reader.table.entries import Entries, Label


def with_factors(cells: pl.DataFrame, entries: Entries) -> pl.DataFrame:
    """Multiply values by their factors, looked up as "BOX of Cable" first and then as "BOX"."""
    job = entries.job
    for role, key in (("sign", "signs"), ("unit", "units")):
        for label in entries.having(role):
            given = {name_key(name): factor for name, factor in job.mapping[key].items()}
            if role == "unit" and not given:
                if mixture := mixed_units(cells, label):
                    job.ask(mixture, giving_factors(cells, label, job))
                continue
            lines = cells.select("item", text=label.of(cells))
            pairs = lines.filter(cells["value"].is_not_null()).unique(maintain_order=True)
            factors = [
                given.get(name_key(f"{text} of {item}"), given.get(name_key(text)))
                for item, text in pairs.iter_rows()
            ]
            if new := [t for t, one in zip(pairs["text"], factors, strict=True) if one is None]:
                choices = giving_signs(cells, label, job) if role == "sign" else []
                job.ask(
                    f"{quoted_list(dict.fromkeys(new))} in {label.place} is a new {role}",
                    *(choices or [giving_factors(cells, label, job)]),
                )
            pairs = pairs.with_columns(factor=pl.Series(factors, dtype=pl.Float64))
            found = lines.join(pairs, on=["item", "text"], how="left", maintain_order="left")
            cells = cells.with_columns(pl.col("value") * found["factor"])
    return cells


def mixed_units(cells: pl.DataFrame, label: Label) -> str | None:
    """Return a message naming an item that comes in several units, or None."""
    lines = cells.select("item", unit=label.of(cells)).filter(cells["value"].is_not_null())
    units: dict[str, dict[str, str]] = {}
    for item, unit in lines.unique(maintain_order=True).iter_rows():
        units.setdefault(item, {})[name_key(unit)] = unit
    for item, own in units.items():
        if len(own) > 1:
            whose = quoted(item) if item else "the quantity"
            return f"{whose} comes in {quoted_list(own.values())}, the units in {label.place}"
    return None


def giving_factors(cells: pl.DataFrame, label: Label, job: Job) -> Choice:
    units = {unit.strip(): 1 for unit in label.values(cells)} | job.mapping["units"]
    return job.choice("to give each unit its factor, as 12 for a dozen", to_edit=True, units=units)


def giving_signs(cells: pl.DataFrame, label: Label, job: Job) -> list[Choice]:
    """Offer each label that has no sign yet as the negative one, the rarest first."""
    counts = label.of(cells).str.strip_chars().alias("text").value_counts().sort("count", "text")
    given = job.mapping["signs"]
    new = [text for text in counts["text"] if text not in given]
    added = dict.fromkeys(new, 1) | given
    taken_off = [
        job.choice(f"to take {quoted(t)} off the rest", signs=added | {t: -1}) for t in new
    ]
    return [*taken_off[:3], *[job.choice("to add it", signs=added)] * bool(given)]
