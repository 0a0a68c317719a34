import shutil
from contextlib import chdir

import pytest

from aggplan.cli import main
from tests.conftest import ROOT
from tests.plants import edit


@pytest.fixture(scope="session")
def _lived_in(tmp_path_factory):
    home = tmp_path_factory.mktemp("history")
    shutil.copytree(ROOT / "data/example", home / "example")
    edit(home / "example/plant.toml", "max_rate = 148", "max_rate = 122")  # so that it binds
    for command in (
        "study example --months 4 --horizons 2 --endings penalty",
        "plan example --month 2023-03 --catch-up",
        "plan example --replan --reason recount --inventory 5000",
    ):
        with chdir(home), pytest.raises(SystemExit, match="0"):
            main([*command.split(), "--direct"])
    return home


@pytest.fixture
def history(_lived_in, folder):
    """A database with a study, three frozen months and a revision."""
    for file in _lived_in.glob("*.duckdb"):
        shutil.copy2(file, folder)
    return folder / "aggplan.duckdb"
