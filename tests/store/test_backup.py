"""No command replaces a history or a copy of it with less than it holds."""

import os
import shutil
from datetime import datetime, timedelta

import duckdb
import pytest

import aggplan
from aggplan.store import dated_copies, writing
from tests.advice import offered
from tests.conftest import ROOT

MONTHS = "SELECT count(*) n FROM current_plan"
SNAPSHOT = "aggplan.snapshot.duckdb"

pytestmark = pytest.mark.usefixtures("without_reports")


def months_in(file):
    with duckdb.connect(file, read_only=True) as connection:
        return connection.execute(MONTHS).fetchall()[0][0]


def backups(folder, kind):
    return sorted(folder.glob(f"backups/aggplan.*.{kind}.duckdb"))


def edit_a_row(file):
    file.chmod(0o644)
    with duckdb.connect(file) as connection:
        connection.execute("UPDATE stages SET rate = rate + 1")


def write_something(history):
    with writing(history) as store:
        store.append({"checkpoints": [{"recorded_at": dated_copies.now()}]})


@pytest.mark.parametrize("loss", [os.unlink, lambda path: os.truncate(path, 0)])
@pytest.mark.slow
def test_a_lost_history_is_not_started_afresh(loss, history, folder, cli):
    loss(history)
    before = (folder / SNAPSHOT).read_bytes()
    for words in ("ingest", "plan", "draft --dry-run", "compare", "study"):
        message = cli(*words.split(), "example", "--direct", code=2).err
        assert offered(message) == [["restore"]]
    for words in (["sql", MONTHS], ["audit"], ["backup"]):
        assert offered(cli(*words, code=2).err) == [["restore"]]
    assert (folder / SNAPSHOT).read_bytes() == before

    assert "moulding is frozen up to 2023-03" in cli("restore").out
    assert cli("plan", "example", "--direct", "--json").json["month"] == "2023-04-01"
    cli("audit")


@pytest.mark.slow
def test_the_daily_copy_outlasts_the_history_and_its_snapshot(history, folder, cli):
    cli("plan", "example", "--direct")
    for file in folder.glob("*.duckdb"):
        file.unlink()
    assert "aggplan restore" in cli("ingest", "example", "--direct", code=2).err
    cli("restore")
    assert months_in(history) == months_in(folder / SNAPSHOT) == 4

    for file in [*folder.glob("*.duckdb"), *folder.glob("backups/*")]:
        file.unlink()
    cli("ingest", "example", "--direct")


@pytest.mark.parametrize(
    ("intruder", "choice", "months"), [("older", 1, None), ("another", 0, 4), ("edited", 0, 4)]
)
@pytest.mark.slow
def test_a_snapshot_is_never_replaced_by_less(intruder, choice, months, history, folder, cli):
    shutil.copy(history, "older")
    cli("plan", "example", "--direct")
    if intruder == "another":  # with more rows than ours, and other ones
        cli("plan", "families", "--direct", "--db", "another")
        cli("ingest", "example", "--direct", "--db", "another")
    if intruder == "edited":
        edit_a_row(history)
    else:
        shutil.copy(intruder, history)
    intruders_months = months_in(history)

    advice = offered(cli("ingest", "example", "--direct", code=2).err)
    cli("backup", code=2)
    assert months_in(folder / SNAPSHOT) == 4
    if intruder == "edited":
        assert "was edited" in cli(*advice[1], code=2).err
    cli(*advice[choice])
    assert months_in(history) == months_in(folder / SNAPSHOT) == (months or intruders_months)
    kept = [months_in(file) for file in backups(folder, "set-aside")]
    assert (intruders_months if months else 4) in kept


@pytest.mark.slow
def test_going_back_must_be_asked_for_and_loses_nothing(history, folder, cli):
    march = cli("backup", "--json").json
    assert march["latest_frozen"] == {"moulding": "2023-03-01"}
    cli("plan", "example", "--direct")
    (go_back,) = offered(cli("restore", march["file"], code=2).err)
    assert months_in(history) == 4

    kept = cli(*go_back, "--json").json["set_aside"]
    assert months_in(history) == months_in(folder / SNAPSHOT) == 3
    assert {months_in(file) for file in kept} == {4}
    history.unlink()
    assert cli("restore", "--json").json["latest_frozen"] == {"moulding": "2023-03-01"}


@pytest.mark.slow
def test_damaged_files_are_passed_over_and_kept(history, folder, cli):
    cli("plan", "example", "--direct")
    edit_a_row(folder / SNAPSHOT)
    os.truncate(history, 20_000)
    assert ["restore"] in offered(cli("plan", "example", "--direct", code=2).err)
    (go_on,) = offered(cli("restore", code=2).err)  # the edited snapshot has rows of its own
    assert "daily" in go_on[1]
    cli(*go_on)
    assert months_in(history) == 4 and len(backups(folder, "set-aside")) == 2
    cli("audit")


@pytest.mark.parametrize("fault", ["cut short", "a byte changed", "edited", "foreign", "absent"])
@pytest.mark.slow
def test_an_unsound_backup_is_not_restored(fault, history, folder, cli):
    backup = folder / "mine.duckdb"
    cli("backup", "--out", backup)
    backup.chmod(0o644)
    whole = backup.read_bytes()
    if fault == "cut short":
        backup.write_bytes(whole[: len(whole) // 2])
    elif fault == "a byte changed":
        backup.write_bytes(whole.replace(b"moulding", b"Moulding"))
    elif fault == "edited":
        edit_a_row(backup)
    else:
        backup.unlink()
    if fault == "foreign":
        with duckdb.connect(backup) as connection:
            connection.execute("CREATE TABLE sales AS SELECT 1 AS sold")
    before = history.read_bytes()
    assert "mine.duckdb" in cli("restore", backup, "--set-aside", code=2).err
    assert history.read_bytes() == before and not backups(folder, "set-aside")


def test_damage_deep_in_the_file_is_named(history, cli):
    with duckdb.connect(history, read_only=True) as connection:
        where = "SELECT max(block_id) FROM pragma_storage_info('stages') WHERE column_name = 'plan'"
        ((block,),) = connection.execute(where).fetchall()
    with history.open("rb+") as file:
        file.seek(3 * 4096 + block * 16384 + 100)
        file.write(b"rot")
    assert ["restore"] in offered(cli("audit", code=1).err)
    cli("restore")
    cli("audit")


@pytest.mark.slow
def test_a_backup_overwrites_only_an_earlier_backup(history, folder, cli):
    cli("backup", "--out", "mine.duckdb")
    cli("plan", "example", "--direct")
    with writing(history):  # and it waits for no writer
        cli("backup", "--out", "mine.duckdb")
    assert months_in("mine.duckdb") == 4

    cli("ingest", "families", "--direct", "--db", "other.duckdb")
    for target in ("mine.duckdb", "aggplan.duckdb", SNAPSHOT, "example/demand.csv", "other.duckdb"):
        before = (folder / target).read_bytes()
        cli("backup", "--db", "other.duckdb", "--out", target, code=2)
        assert (folder / target).read_bytes() == before
    (daily,) = backups(folder, "daily")
    assert "read-only backup" in cli("plan", "example", "--direct", "--db", daily, code=2).err


def test_a_backup_holds_what_a_crash_left_in_the_log(history, folder, cli):
    with writing(history) as store:
        store.append({"checkpoints": [{"recorded_at": dated_copies.now()}]})
        rows = store.last_entry
        (folder / "crashed").mkdir()
        for file in folder.glob("aggplan.duckdb*"):
            shutil.copy(file, "crashed")
    assert (folder / "crashed/aggplan.duckdb.wal").exists()
    cli("backup", "--db", "crashed/aggplan.duckdb", "--out", "mine.duckdb")
    assert cli("restore", "mine.duckdb", "--db", "new.duckdb", "--json").json["rows"] == rows


def test_a_copy_that_reads_back_wrong_is_not_kept(history, folder, cli, monkeypatch):
    before = (folder / SNAPSHOT).read_bytes()
    monkeypatch.setattr(shutil, "copy2", lambda _, copy: copy.write_bytes(b"not what was meant"))
    assert "does not read back" in cli("backup", code=1).err
    assert cli("plan", "example", "--direct").err.count("does not read back") == 2
    assert (folder / SNAPSHOT).read_bytes() == before and not list(folder.glob("backups/*"))


def test_a_few_days_are_kept_and_only_what_the_history_holds_is_removed(
    history, folder, monkeypatch
):
    monkeypatch.setenv("AGGPLAN_BACKUP_DAYS", "3")
    for hours in (0, 1, 24, 48, 49, 96, 120):
        moment = datetime(2031, 5, 1) + timedelta(hours=hours)
        monkeypatch.setattr(dated_copies, "now", lambda moment=moment: moment)
        if hours == 96:
            edit_a_row(backups(folder, "daily")[0])
        write_something(history)
    days = [file.name.split(".")[1][:13] for file in backups(folder, "daily")]
    assert days == ["2031-05-03T01", "2031-05-05T00", "2031-05-06T00"]
    assert len(backups(folder, "set-aside")) == 1


@pytest.mark.slow
def test_a_copy_is_kept_before_a_migration(folder, cli):
    shutil.unpack_archive(ROOT / "tests/store/released/format-4.zip", folder)

    def format_of(file):
        with duckdb.connect(file, read_only=True) as connection:
            return connection.execute("SELECT max(version) FROM schema_version").fetchall()[0][0]

    old = 4
    assert format_of(cli("backup", "--out", "mine.duckdb", "--json").json["file"]) == old
    (folder / "backups").write_text("in the way")
    assert "not upgraded" in cli("ingest", "example", "--direct", code=1).err
    assert format_of("aggplan.duckdb") == old

    (folder / "backups").unlink()
    for _ in range(2):
        cli("ingest", "example", "--direct")
    (kept,) = backups(folder, "before-upgrade")
    assert format_of(kept) == old < format_of("aggplan.duckdb")
    cli("restore", kept, "--set-aside")
    assert format_of("aggplan.duckdb") == old


def test_a_history_that_goes_missing_during_a_run_is_no_success(history, folder, monkeypatch):
    monkeypatch.setattr("aggplan.pipeline.monthly.plan.write_report", lambda *_: history.unlink())
    with pytest.raises(aggplan.AggplanError, match="what the command stored is lost"):
        aggplan.plan("example")
    assert months_in(folder / SNAPSHOT) == 3
