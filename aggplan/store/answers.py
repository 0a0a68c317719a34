"""Cache query results until a table that they read changes.

Tables are append-only, so a result is valid until one of its tables gets a row. DuckDB takes
several milliseconds to plan a query, and each edit on the planning page repeats the same twenty.
"""

import re
from collections.abc import Collection
from functools import cache

from aggplan.maths.model.rows import Row
from aggplan.store.sql_files import sql_folder, sql_text

Answers = dict[tuple[str, str], list[Row]]  # by the query's name and its parameters

MOST_ROWS = 50_000  # a larger result is not worth the memory that caching it would take
_KEPT = 3
_by_history: dict[object, Answers] = {}


def remembered(history: object, answers: Answers | None = None) -> Answers:
    """Return the cache for `history`, a key unique to its contents. `answers` replaces it."""
    answers = _by_history.pop(history, {}) if answers is None else answers
    _by_history[history] = answers
    if len(_by_history) > _KEPT:
        del _by_history[next(iter(_by_history))]
    return answers


def still_true(answers: Answers, grown: Collection[str]) -> Answers:
    return {key: rows for key, rows in answers.items() if _words(key[0]).isdisjoint(grown)}


@cache
def _words(query: str) -> frozenset[str]:
    """Return every word that may name a table, in the query and in the views that it may read."""
    words = _words_of(sql_text(f"queries/{query}"))
    for name, view in reversed(sql_folder("views").items()):
        if name.partition("_")[2] in words:
            words |= _words_of(view)
    if "helper" in words:
        words |= {"names", "reopenings"}
    return frozenset(words)


def _words_of(sql: str) -> set[str]:
    return set(re.findall(r"\w+", re.sub(r"--.*", "", sql)))
