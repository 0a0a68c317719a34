"""Files that nobody would mean. Each is read or refused in plain words.

The large ones are so large that quadratic work on them would take hours.
"""

import os
import resource
import subprocess
import zipfile
from pathlib import Path

import pytest

from aggplan import InputError, load_plant
from aggplan.inputs import family_table
from aggplan.inputs.plant_data import read_files
from tests.conftest import COMMAND
from tests.plants import edit

MANY = 1_000_000
STRAY_CELL = Path(__file__).with_name("stray-cell.xlsx")  # at XFD1048576, with no <dimension>
HISTORY, RATE, NAME = '"demand.csv"', "max_rate = 148", 'name = "moulding"'


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (NAME, "\n" * (MANY // 2) + NAME),
        (NAME, "#" + "\xa0" * MANY + "\n" + NAME),
        (NAME, '# history = "' + "\\" * MANY + "\n" + NAME),
        (HISTORY, '"d**.csv"'),
    ],
    ids=["blank lines", "hard spaces", "backslashes", "two stars"],
)
def test_an_odd_plant_file_is_read(old, new, folder):
    edit("example/plant.toml", old, new)
    assert read_files(load_plant("example"))[0].reading.frame.height == 126


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (HISTORY, '"a**.csv"', "no such file"),
        (HISTORY, '"~no-such-user/demand.csv"', "no such file"),
        (RATE, "max_rate = " + "9" * 5000, r"1,000 digits \(at line 16\)"),
        ("horizon = 11", "horizon = 0x" + "f" * 5000, "1,000 digits"),
        (RATE, "max_rate = " + "[" * 5000, "nested too deeply"),
        (RATE, "a" + ".a" * MANY + " = 1", "over 50 parts"),
        (RATE, f'max_rate = "{"x" * MANY}"', "capacity.max_rate"),
        (RATE, "".join(f"k{n} = 1\n" for n in range(20_000)), "20,000 problems"),
        (NAME, NAME + '\nfamily_table = "~no-such-user/f.csv"', "no such file"),
        (NAME, NAME + f'\nfamily_table = "{"x" * 300}"', "cannot be read"),
    ],
    ids=lambda text: text[:20],
)
def test_an_odd_plant_file_is_refused(old, new, said, folder):
    edit("example/plant.toml", old, new)
    with pytest.raises(InputError, match=said) as refused:
        read_files(load_plant("example"))
    assert len(str(refused.value)) < 20_000


def test_a_pipe_or_an_odd_setting_is_refused(folder):
    os.mkfifo("pipe.toml")
    with pytest.raises(InputError, match="device"):
        load_plant("pipe.toml")
    with pytest.raises(InputError, match=r"capacity\.max_rate"):
        load_plant("example", ["capacity.max_rate=" + "9" * 5000])


def test_too_long_a_family_table_is_refused_before_its_cells_are_read(folder, monkeypatch):
    edit("example/plant.toml", NAME, NAME + '\nfamily_table = "families.csv"')
    table = folder / "example/families.csv"
    table.write_text("name,hours_per_unit,price\na,1,[" + "9" * 5000 + "]\n")
    with pytest.raises(InputError, match="row 2, column C"):
        load_plant("example")
    monkeypatch.delattr(family_table, "_values")
    table.write_text("name,hours_per_unit\n" + "".join(f"f{n},1\n" for n in range(500_000)))
    with pytest.raises(InputError, match="500,000 rows, over the limit of 5,000"):
        load_plant("example")


def rewritten(workbook, copy, old, new):
    with zipfile.ZipFile(workbook) as source, zipfile.ZipFile(copy, "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        assert any(old in content for content in parts.values())
        for name, content in parts.items():
            target.writestr(name, content.replace(old, new))
    return copy


@pytest.mark.parametrize("declared", [b"", b'<dimension ref="A1:B3"/>'])
def test_a_far_cell_is_found_whatever_the_sheet_declares(declared, folder):
    file = rewritten(STRAY_CELL, "far.xlsx", b"<sheetData>", declared + b"<sheetData>")
    done = subprocess.run(
        [*COMMAND, "inspect", file],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (8 * 2**30, 8 * 2**30)),
    )
    assert done.returncode == 2 and "reaches to cell XFD1048576" in done.stderr


def test_a_far_cell_with_only_a_format_does_no_harm(desk):
    book = desk.workbook({"Data": [["Month", "Demand"], ["2024-01", 5]]})
    far = b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    assert desk.values(rewritten(book, desk.folder / "f.xlsx", b"</sheetData>", far)) == {
        "2024-01": 5
    }
