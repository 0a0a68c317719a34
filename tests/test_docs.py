"""The manual is run, and checked against the code."""

import re
import shlex
import shutil
from typing import get_args

import pytest
from pydantic import BaseModel
from typer.main import get_command

import aggplan
from aggplan import load_plant
from aggplan.cli import app
from aggplan.maths.endings import ENDINGS
from aggplan.maths.model.constraints import CONSTRAINTS
from aggplan.plant import Plant
from aggplan.store.sql_files import sql_folder
from tests.conftest import ROOT

PATHS = {path.name: path for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]}
PAGES = {name: path.read_text() for name, path in PATHS.items()}
COMMANDS = get_command(app).commands
# These pages query and report on the history that the first of them makes.
TOGETHER = ["monthly-run.md", "audit.md", "views.md", "report.md", "undo.md"]


def blocks(page):
    return re.findall(
        r"^```(sh|sql|python)\n(.*?)^```", PAGES[page], flags=re.DOTALL | re.MULTILINE
    )


def runnable(page):
    return any(kind != "sh" or re.search("(?m)^aggplan ", text) for kind, text in blocks(page))


GROUPS = [TOGETHER, *([page] for page in sorted(PAGES) if page not in TOGETHER and runnable(page))]


@pytest.mark.parametrize("pages", GROUPS, ids=lambda pages: pages[0])
@pytest.mark.slow
def test_the_examples_run(pages, cli, folder):
    shutil.copytree(ROOT / "data", folder / "data")
    for kind, text in (block for page in pages for block in blocks(page)):
        if kind == "python":
            exec(text, {})
        elif kind == "sql":
            assert cli("sql", text, "--json").json, text
        for line in re.findall(r"(?m)^aggplan (.*)", text.replace("\\\n", " ")) * (kind == "sh"):
            words = shlex.split(line, comments=True)
            direct = any("--direct" in option.opts for option in COMMANDS[words[0]].params)
            ran = cli(*words, *["--direct"] * direct)
            assert ran.out or "Wrote" in ran.err


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(cli, folder):
    shutil.copytree(ROOT / "data/tutorial", folder / "exports")
    shown = "".join(re.findall(r"(?ms)^```console\n(.*?)^```", PAGES["tutorial-commands.md"]))
    for step in re.split(r"(?m)^\$ ", shown)[1:]:
        line, _, output = step.partition("\n")
        program, *words = shlex.split(line)
        if program == "cp":
            shutil.copyfile(*words)
            continue
        ran = cli(*words)
        in_order = ".*".join(re.escape(part.strip()) for part in output.split("..."))
        assert re.search(in_order, ran.err + ran.out, re.DOTALL), ran.err + ran.out
    (schedule,) = re.findall(r"(?ms)^```toml\n(.*?)^```", PAGES["tutorial-commands.md"])
    with (folder / "garden/plant.toml").open("a") as plant_file:
        plant_file.write(schedule)
    assert load_plant("garden").schedule.approval


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = PATHS[page].parent / (target or page)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def keys_of(model):
    for key, field in model.model_fields.items():
        yield field.alias or key
        outer = get_args(field.annotation)
        for kind in (
            field.annotation,
            *outer,
            *(inner for one in outer for inner in get_args(one)),
        ):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from keys_of(kind)


def test_every_name_is_documented():
    def missing(names, *pages):
        text = "".join(PAGES[page] for page in pages)
        return [name for name in names if not re.search(rf"`(\[+(\w+\.)?)?{name}\]*`", text)]

    keys = set(keys_of(Plant)) - {"settings", "databases"}  # those two are gathered from others
    views = [name.split("_", 1)[1] for name in sql_folder("views") if "helpers" not in name]
    assert missing(keys, "plant-file.md", "mappings.md", "database.md") == []
    assert missing(views, "views.md", "backtest.md", "risk.md") == []
    assert missing(sql_folder("examples"), "audit.md") == []
    assert missing([constraint.__name__ for constraint in CONSTRAINTS], "model.md") == []
    assert missing(ENDINGS, "endings.md") == []
    assert missing(COMMANDS, "commands.md") == []
    assert [name for name in aggplan.__all__ if f"`{name}" not in PAGES["python.md"]] == []
    assert [page for page in PAGES if f"{page})" not in PAGES["README.md"]] == []


def test_the_architecture_names_modules_that_exist():
    named = re.findall(r"`(\w+/[\w/.]*)`", PAGES["architecture.md"])
    lost = [n for n in named if not any((top / n).exists() for top in (ROOT, ROOT / "aggplan"))]
    assert lost == ["maths/endings/NAME.py"]
