"""The history in DuckDB. Tables only grow; the SQL lives in sql/."""

from aggplan.store.access import reading, scratch, writing
from aggplan.store.store import Store

__all__ = ["Store", "reading", "scratch", "writing"]
