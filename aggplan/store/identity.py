"""Find a plant file's plant and families in the history."""

from aggplan.maths.model.rows import Row
from aggplan.planning.books.names import Identity, Name, Written, assign_keys
from aggplan.plant import Plant
from aggplan.store.store import Store, now


def plant_key(store: Store, plant: Plant) -> str:
    return _plant(store, plant)[0]


def identify(store: Store, plant: Plant, planned: set[str]) -> Identity:
    """Match the plant file's names to stored keys. `planned` are family keys with frozen months."""
    key, rows = _plant(store, plant)
    known = {r["key"]: Name(r["name"], r["was"]) for r in store.query("families", plant=key)}
    in_use = {name.current for name in known.values()} | {name.previous for name in known.values()}
    written = [
        Written(family.name, next((n for n in family.former_names if n in in_use), family.was))
        for family in plant.all_families
    ]
    keys, changes = assign_keys(written, known, planned, "family")
    by_name = {one.name: family for one, family in zip(written, keys, strict=True)}
    return Identity(
        plant=key,
        keys=by_name,
        planned={by_name[name]: name for name in plant.family_names},
        names={family: name.current for family, name in (known | changes).items()},
        rows=[*rows, *(_row(key, name, family=family) for family, name in changes.items())],
    )


def _plant(store: Store, plant: Plant) -> tuple[str, list[Row]]:
    stored = {row["key"]: row for row in store.query("plants")}
    known = {key: Name(row["name"], row["was"]) for key, row in stored.items()}
    planned = {key for key, row in stored.items() if row["is_planned"]}
    (key,), changes = assign_keys([Written(plant.name, plant.was)], known, planned, "plant")
    file = str(plant.file.resolve())
    if key not in changes and stored[key]["file"] != file:
        changes[key] = known[key]
    return key, [
        _row(one, name, file=file if one == key else None) for one, name in changes.items()
    ]


def _row(plant: str, name: Name, **more: str | None) -> Row:
    return {"plant": plant, "name": name.current, "was": name.previous, "recorded_at": now()} | more
