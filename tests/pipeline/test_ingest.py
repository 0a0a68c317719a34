from tests.plants import edit


def test_the_same_file_again_adds_nothing(cli, query, folder):
    assert cli("ingest", "example", "--direct", "--json").json["files"][0]["added"] == 126
    before = (folder / "aggplan.duckdb").read_bytes()
    assert "Nothing new" in cli("ingest", "example", "--direct").out
    assert (folder / "aggplan.duckdb").read_bytes() == before
    assert query("SELECT count(*) n, sum(demand) s FROM demand_current") == [
        {"n": 126, "s": 316390}
    ]


def test_a_changed_value_supersedes_the_old_which_stays(cli, query):
    for old, new in [("910", "910"), ("910", "999"), ("999", "910")]:
        edit("example/demand.csv", f"2015-07,{old}", f"2015-07,{new}")
        cli("ingest", "example", "--direct")
    rows = query("FROM demand_revisions WHERE month = '2015-07-01' ORDER BY recorded_at")
    assert [(r["demand"], r["is_current"]) for r in rows] == [
        (910, False),
        (999, False),
        (910, True),
    ]
    assert query("SELECT demand FROM demand_current WHERE month = '2015-07-01'") == [
        {"demand": 910}
    ]


def test_a_file_of_recent_months_extends_the_history_but_may_not_leave_a_gap(cli, query, folder):
    cli("ingest", "example", "--direct")
    (folder / "example/demand.csv").write_text("month,demand\n2026-03,5\n2026-04,6\n")
    assert "from 2026-01 to 2026-02" in cli("ingest", "example", "--direct", code=2).err
    (folder / "example/demand.csv").write_text("month,demand\n2025-12,3960\n2026-01,6\n")
    cli("ingest", "example", "--direct")
    assert query("SELECT count(*) n FROM demand_current") == [{"n": 127}]


def test_a_forecast_that_leaves_its_file_is_withdrawn(cli, query, folder):
    edit("example/plant.toml", "[demand]", '[demand]\nforecast = "next.csv"')
    for months in ("2026-01,5\n2026-02,6\n", "2026-01,5\n"):
        (folder / "example/next.csv").write_text("month,demand\n" + months)
        cli("ingest", "example", "--direct")
    assert query("SELECT value FROM inputs_current WHERE series = 'forecast'") == [{"value": 5}]


def test_one_bad_file_stores_none_of_them(cli, folder):
    edit("example/plant.toml", "[demand]", '[demand]\nforecast = "next.csv"')
    (folder / "example/next.csv").write_text("month,demand\n2026-01,-5\n")
    assert "next.csv" in cli("ingest", "example", "--direct", code=2).err
    assert not (folder / "aggplan.duckdb").exists()


def test_plants_share_a_database_and_names_stay_text(cli, query, monkeypatch, folder):
    name = "x'); DROP TABLE inputs; --"
    monkeypatch.setenv("AGGPLAN_DB", str(folder / "a b/it's.duckdb"))
    edit("example/plant.toml", "moulding", name)
    cli("ingest", "example", "--direct")
    cli("ingest", "families", "--direct")
    rows = query("SELECT plant, count(*) n FROM demand_current GROUP BY ALL ORDER BY n")
    assert rows == [{"plant": name, "n": 126}, {"plant": "toolworks", "n": 288}]


def test_stored_months_that_outlive_their_file_draw_a_warning(cli, folder):
    cli("ingest", "example", "--direct")
    file = folder / "example/demand.csv"
    lines = file.read_text().splitlines()
    file.write_text("\n".join([lines[0], *lines[13:]]))
    assert cli("ingest", "example", "--direct").err == ""
    file.write_text("\n".join(lines[:-2]))
    assert "does not cover 2025-11 to 2025-12" in cli("ingest", "example", "--direct").err
    file.write_text("\n".join([lines[0], *(line + "0" for line in lines[13:])]))
    assert "does not cover 2015-07 to 2016-06" in cli("ingest", "example", "--direct").err
