"""A plant's data from a query, on SQLite and on a PostgreSQL server of the tests' own."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from datetime import date
from pathlib import Path

import pytest
import sqlalchemy

import aggplan
from aggplan.common.errors import UnreachableError
from aggplan.common.months import add_months
from tests.loopback import free_port
from tests.plants import edit

PLANT, QUERY = Path("example/plant.toml"), Path("example/sales.sql")
PASSWORD = "s3cret-word"
SALES = """-- 100%: all; of it
SELECT day AS date, qty AS quantity, sku AS item FROM sales WHERE sku LIKE '%';
"""


@pytest.fixture(scope="module")
def postgresql():
    """Its address. PostgreSQL refuses to run as root."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    programs, port = Path(found).resolve().parent, free_port()
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="postgres-") as home:
        Path(home, "password").write_text(PASSWORD)
        if user:
            shutil.chown(home, user)

        def run(program, *words):
            command = [programs / program, "-D", "data", *words]
            subprocess.run(command, cwd=home, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "planner", "--pwfile=password", "-A", "password", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -k '' -c fsync=off"
        run("pg_ctl", "-o", options, "-l", "log", "-w", "start")
        yield f"postgresql://planner:{PASSWORD}@127.0.0.1:{port}/postgres"
        run("pg_ctl", "-m", "immediate", "-w", "stop")


@pytest.fixture(params=["sqlite", "postgresql"])
def erp(request, folder, monkeypatch):
    """Runs a statement there. Two items have sold 10 on four days of each month of 2024."""
    is_file = request.param == "sqlite"
    address = f"sqlite:///{folder}/erp.db" if is_file else request.getfixturevalue("postgresql")
    monkeypatch.setenv("ERP_URL", address)
    engine = sqlalchemy.create_engine(address, poolclass=sqlalchemy.NullPool)

    def run(statement):
        with engine.begin() as connection:
            result = connection.execute(sqlalchemy.text(statement))
            return result.scalar() if result.returns_rows else None

    days = [f"2024-{month:02}-{day:02}" for month in range(1, 13) for day in (1, 9, 20, 28)]
    run("DROP TABLE IF EXISTS sales")
    run("CREATE TABLE sales (day DATE, sku TEXT, qty NUMERIC)")
    run("INSERT INTO sales VALUES " + ", ".join(f"('{d}', '{s}', 10)" for d in days for s in "AB"))
    edit(PLANT, '"demand.csv"', '{ database = "ERP_URL", query = "sales.sql" }')
    QUERY.write_text(SALES)
    run.dialect = request.param
    return run


def refusal(kind=aggplan.InputError):
    with pytest.raises(kind) as refused:
        aggplan.ingest(PLANT)
    assert PASSWORD not in str(refused.value) and "127.0.0.1" not in str(refused.value)
    return str(refused.value)


def stored():
    return aggplan.query("SELECT sum(value) FROM inputs_current").item()


def test_rows_are_stored_with_the_query_and_without_the_address(erp, cli):
    ran = cli("ingest", PLANT, "--direct")
    assert "12 months, total 960" in ran.out and stored() == 960
    erp("UPDATE sales SET qty = 10.5 WHERE day = '2024-12-28'")
    cli("ingest", PLANT, "--direct")
    cli("ingest", PLANT, "--direct")
    assert stored() == 961
    assert aggplan.query("SELECT query, rows_read FROM ingests").rows() == [(SALES, 96)] * 2
    everything = b"".join(file.read_bytes() for file in Path().glob("aggplan*") if file.is_file())
    assert b"100%: all" in everything and os.environ["ERP_URL"].encode() not in everything
    assert PASSWORD.encode() not in everything + (ran.out + ran.err).encode()
    assert cli("audit", "--json").json["passed"]


def test_a_query_cannot_write(erp):
    hidden = (
        "WITH gone AS (DELETE FROM sales RETURNING *) SELECT day AS date, qty AS quantity FROM gone"
    )
    if erp.dialect == "sqlite":
        hidden = "WITH one AS (SELECT 1) DELETE FROM sales RETURNING day AS date, qty AS quantity"
    for text, said in [
        ("DELETE FROM sales", "one SELECT"),
        (f"{SALES} COMMIT; DELETE FROM sales", "one SELECT"),
        (hidden, "the database says"),
    ]:
        QUERY.write_text(text)
        assert said in refusal()
    if erp.dialect == "postgresql":  # a sequence does not roll back
        erp("CREATE SEQUENCE IF NOT EXISTS numbers")
        QUERY.write_text("SELECT day AS date, nextval('numbers') AS quantity FROM sales")
        assert "read-only transaction" in refusal()
    assert erp("SELECT count(*) FROM sales") == 96


def test_a_query_is_stopped_at_its_time_limit(erp):
    edit(PLANT, '"sales.sql"', '"sales.sql", timeout = 0.5')
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) "
    QUERY.write_text(endless + "SELECT '2024-01' AS month, count(*) AS quantity FROM n")
    assert "ran for over 0.5 seconds" in refusal()
    if erp.dialect == "postgresql":
        time.sleep(0.1)
        assert erp("SELECT count(*) FROM pg_stat_activity WHERE state = 'active'") == 1


def test_an_empty_or_much_smaller_result_is_refused(erp):
    aggplan.ingest(PLANT)
    erp("UPDATE sales SET qty = 1")
    assert "96 for months that are stored with 960" in refusal()
    erp("DELETE FROM sales WHERE day < '2024-09-01'")
    assert "32 rows, against 96 last time" in refusal()
    assert stored() == 960
    aggplan.ingest(aggplan.load_plant(PLANT, ["demand.history.min_share=0"]))
    assert stored() == 640 + 32
    erp("DELETE FROM sales")
    assert "returns no rows" in refusal()


def test_nothing_about_the_rows_is_guessed(erp):
    for columns, said in [
        ("day, qty", "must return month or date, quantity"),
        ("day AS date, qty AS quantity, sku AS customer", '"customer"'),
        ("'01/02/2024' AS date, qty AS quantity", 'the date is "01/02/2024"'),
        ("day AS date, NULL AS quantity", "the quantity is NULL"),
        ("day AS month, -qty AS quantity", "negative"),
        ("no_such AS month", "no_such"),
    ]:
        QUERY.write_text(f"SELECT {columns} FROM sales")
        assert said in refusal()


def test_the_running_month_is_no_history_but_may_have_orders(erp):
    now = date.today().replace(day=1)
    erp("DELETE FROM sales")
    erp(f"INSERT INTO sales VALUES ('{add_months(now, -1)}', 'A', 7), ('{now}', 'A', 1)")
    QUERY.write_text("SELECT day AS month, qty AS quantity FROM sales")
    edit(PLANT, "[demand]", '[demand]\norders = { database = "ERP_URL", query = "sales.sql" }')
    aggplan.ingest(PLANT)
    totals = "SELECT series, sum(value) FROM inputs_current GROUP BY ALL ORDER BY ALL"
    assert aggplan.query(totals).rows() == [("history", 7), ("orders", 8)]
    assert [source.is_database for source in aggplan.load_plant(PLANT).demand.series] == [True] * 2


@pytest.mark.parametrize("erp", ["postgresql"], indirect=True)
def test_a_wrong_address_is_named_by_its_variable_alone(erp, monkeypatch):
    right = os.environ["ERP_URL"]
    for address, said in [
        ("", "ERP_URL is not set"),
        (f"{PASSWORD} at 127.0.0.1", "not one that SQLAlchemy knows"),
        (right.replace(PASSWORD, PASSWORD * 2), "refused by its server"),
        (right.replace("postgresql", "postgresql+pg8000"), "needs the driver pg8000"),
        ("sqlite:///absent.db", "is not there"),
    ]:
        monkeypatch.setenv("ERP_URL", address)
        assert said in refusal()
    edit(PLANT, '"ERP_URL"', f'"{right}"')
    assert "demand.history.database: give the name of an environment variable" in refusal()


@pytest.mark.parametrize("erp", ["postgresql"], indirect=True)
def test_the_query_is_a_task_that_is_retried_while_the_server_is_away(
    erp, prefect_server, monkeypatch
):
    from aggplan.flows import steps
    from aggplan.flows.ingest import ingest as flow
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from aggplan.pipeline.data import ingest
    from aggplan.pipeline.request import Request

    right, run_query, tries = os.environ["ERP_URL"], ingest.run_query, []
    with socket.socket() as silent:  # bound, so that nobody else has the port, and not listening
        silent.bind(("127.0.0.1", 0))
        away = f"postgresql://planner:{PASSWORD}@127.0.0.1:{silent.getsockname()[1]}/postgres"
        monkeypatch.setenv("ERP_URL", away)
        assert "ERP_URL cannot be reached" in refusal(UnreachableError)

        def back_at_the_third_try(*arguments):
            tries.append(steps.runtime.task_run.name)
            monkeypatch.setenv("ERP_URL", right if len(tries) == 3 else away)
            return run_query(*arguments)

        monkeypatch.setattr(ingest, "run_query", back_at_the_third_try)
        monkeypatch.setattr(steps, "QUERY_RETRY_DELAYS", (0.01, 0.01))
        with temporary_settings({PREFECT_API_URL: prefect_server["PREFECT_API_URL"]}):
            flow(Request(plant=PLANT))
    assert tries == ["query the history of moulding"] * 3 and stored() == 960
