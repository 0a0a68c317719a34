import csv
from datetime import datetime

import duckdb
import openpyxl
import polars as pl
import pytest

from aggplan.store import schema
from aggplan.store.sql_files import sql_folder


@pytest.mark.parametrize("name", sql_folder("examples"))
def test_each_example_query_answers(cli, history, name):
    assert cli("sql", name, "--json").json


@pytest.mark.slow
def test_every_view_can_be_read(history, query):
    public = query("FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'")
    views = [row["view_name"] for row in public]
    assert {"demand_current", "stage_history", "current_plan", "penalty_costs"} <= set(views)
    for view in views:
        query(f"FROM {view} LIMIT 2")


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM stages",
        "SELECT 1; DROP TABLE stages",
        "COPY stages TO 'aggplan.duckdb'",
        "EXPLAIN ANALYZE COPY stages TO 'aggplan.duckdb'",
        "ATTACH 'other.duckdb'",
        "WITH c AS (COPY (SELECT 1) TO 'aggplan.duckdb' (FORMAT csv)) SELECT * FROM c",
        "WITH c AS (COPY (FROM 'example/demand.csv') TO 'example/demand.csv') FROM c",
        "WITH c AS (COPY (SELECT 1) TO 'new.csv') PIVOT runs ON kind USING count(*)",
        "COPY (PIVOT runs ON kind USING count(*)) TO 'new.csv'",
        "CREATE TABLE t AS PIVOT runs ON kind USING count(*)",
        "FROM enable_logging(storage = 'file', storage_path = 'new.csv')",
        "FROM enable_profiling(format := 'json', save_location := 'aggplan.duckdb')",
        "FROM json_execute_serialized_sql(json_serialize_sql("
        "'WITH c AS (COPY (SELECT 1) TO ''new.csv'') FROM c'))",
        "SELEC 1",
        "FROM nowhere",
        "SELECT 'x'::INT",
        "",
    ],
)
def test_sql_is_read_only_and_its_errors_are_plain(cli, history, folder, statement):
    def files():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = files()
    assert cli("sql", statement, code=2).err.startswith("Error: ")
    assert files() == before


def test_analysts_join_their_own_files(history, query, folder):
    (folder / "copy.csv").write_text("month,kind,budget\n2023-01-01,copy,7\n")
    for source in ("read_csv('copy.csv')", "'copy.csv'", "read_csv('co*.csv')"):
        joined = f"SELECT budget AS copy FROM current_plan JOIN {source} USING (month)"
        assert query(joined) == [{"copy": 7}]
    assert query("PIVOT read_csv('copy.csv') ON kind USING sum(budget)")[0]["copy"] == 7


def test_what_analysts_type(cli, history, query, folder):
    assert query("PIVOT cost_by_kind ON kind USING count(*) GROUP BY plant")[0]["study"] == 80
    odd = "SELECT 1 a, 2 a, INTERVAL 1 DAY b, sum(3) c, 'nan'::DOUBLE d, [1] e, 1.5 f"
    assert query(odd) == [{"a": 1, "a_2": 2, "b": "1 day", "c": 3, "d": None, "e": [1], "f": 1.5}]
    assert query("SELECT now() t") and query("DESCRIBE current_plan")
    (folder / "mine.sql").write_text("-- mine\nSELECT count(*) AS months FROM current_plan;\n")
    assert cli("sql", "mine.sql").out.split() == ["months", "------", "3"]


def test_exports_keep_text_as_text_and_numbers_as_numbers(cli, history, folder):
    select = """SELECT unnest(['=1+1', '{=2}', '@x', 'http://a.example', 'größe']) AS "=t",
                -1.5::DOUBLE AS n, DATE '2025-03-01' AS d, [1] AS l"""
    for suffix in ("csv", "xlsx", "parquet"):
        cli("sql", select, "--out", f"out.{suffix}")
    rows = list(csv.reader((folder / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [row[0] for row in rows] == ["'=t", "'=1+1", "{=2}", "'@x", "http://a.example", "größe"]
    assert rows[1][1:] == ["-1.5", "2025-03-01", "[1]"]
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}
    assert [cell.value for cell in sheet[2]] == ["=1+1", -1.5, datetime(2025, 3, 1), "[1]"]
    assert pl.read_parquet("out.parquet")["=t"][0] == "=1+1"
    assert ".parquet" in cli("sql", select, "--out", "out.txt", code=2).err


def test_no_history_yet(cli, folder):
    assert "aggplan ingest" in cli("sql", "SELECT 1", code=2).err
    assert "aggplan ingest" in cli("audit", code=2).err
    assert not list(folder.glob("*.duckdb*"))


COMMANDS = [("sql", "SELECT 1"), ("audit",), ("ingest", "example", "--direct")]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_file_from_a_newer_version_is_refused(cli, history, command):
    with duckdb.connect(history) as connection:
        connection.execute("INSERT INTO schema_version VALUES (999, NULL)")
    before = history.read_bytes()
    assert "newer aggplan" in cli(*command, code=2).err
    assert history.read_bytes() == before


@pytest.mark.parametrize("command", COMMANDS)
def test_other_files_are_left_alone(cli, folder, command):
    with duckdb.connect("other.duckdb") as connection:
        connection.execute("CREATE TABLE mine AS SELECT 1")
    for file in (folder / "other.duckdb", folder / "example/demand.csv"):
        before = file.read_bytes()
        assert file.name in cli(*command, "--db", file, code=2).err
        assert file.read_bytes() == before


def test_a_later_migration_keeps_the_history_whole(cli, history, query, monkeypatch):
    plans = query("FROM current_plan")
    later = schema._migrations() | {900: "ALTER TABLE stages ADD COLUMN note VARCHAR"}
    monkeypatch.setattr(schema, "_migrations", lambda: later)
    before = history.read_bytes()
    assert query("SELECT max(version) v FROM schema_version") == [{"v": 900}]
    assert history.read_bytes() == before  # a reader migrates a copy
    cli("ingest", "example", "--direct")
    assert history.read_bytes() != before and query("FROM current_plan") == plans
    cli("audit")


def test_older_duckdb_clients_can_open_it(history):
    with duckdb.connect(history, read_only=True) as connection:
        (tags,) = connection.execute(
            "SELECT tags FROM duckdb_databases() WHERE NOT internal"
        ).fetchone()
    assert tags["storage_version"].startswith("v1.")
