"""Upgrade the schema: apply numbered migrations, and recreate the views when their SQL changes."""

import duckdb

from aggplan.common.errors import InputError
from aggplan.common.serial import fingerprint
from aggplan.store.sql_files import sql_folder, sql_text
from aggplan.store.store import Store, now


def _migrations() -> dict[int, str]:
    return {int(name.split("_")[0]): sql for name, sql in sql_folder("migrations").items()}


def _stored_format(store: Store) -> tuple[int, str | None]:
    try:
        (stored,) = store.query("format")
    except duckdb.CatalogException:
        if store.query("columns"):
            raise InputError(
                f"{store.path} is some other DuckDB file, not a history. Name another with --db."
            ) from None
        return 0, None
    if stored["version"] > max(_migrations()):
        raise InputError(
            f"{store.path} was written by a newer aggplan: its format is {stored['version']}, and "
            f"this version reads up to {max(_migrations())}. Upgrade aggplan."
        )
    return stored["version"], stored["views"]


def is_current(store: Store) -> bool:
    return _stored_format(store) == (max(_migrations()), fingerprint(sql_folder("views")))


def needs_migration(store: Store) -> bool:
    return _stored_format(store)[0] < max(_migrations())


def upgrade(store: Store) -> None:
    if is_current(store):
        return
    version, _ = _stored_format(store)
    with store.transaction():
        store.connection.execute(sql_text("versions"))
        for number, sql in _migrations().items():
            if number > version:
                store.connection.execute(sql)
                store.query("record_migration", version=number, applied_at=now())
        store.connection.execute("\n".join(sql_folder("views").values()))
        store.query("record_views", digest=fingerprint(sql_folder("views")))
