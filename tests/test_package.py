import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.conftest import ROOT

HOMES = {
    "aggplan": "aggplan",
    "flows": "aggplan/flows",
    "sql": "aggplan/sql",
    "data": "aggplan/data",
}


def test_the_wheel_is_whole_and_runs_the_demo_twice(tmp_path):
    source, site, elsewhere = tmp_path / "source", tmp_path / "site", tmp_path / "elsewhere"
    for name in HOMES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    expected = {
        f"{home}/{path.relative_to(source / name).as_posix()}"
        for name, home in HOMES.items()
        for path in (source / name).rglob("*")
        if path.is_file()
    }
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)  # through the sdist
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(site)

    elsewhere.mkdir()
    script = "import aggplan.cli as c; print(c.__file__); c.main(['demo', '--direct'])"
    outputs = [
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | {"PYTHONPATH": str(site)},
            cwd=elsewhere,
            check=True,
            capture_output=True,
            text=True,
        ).stdout
        for _ in range(2)
    ]
    for out in outputs:
        assert out.startswith(str(site))
        assert re.search(r"free +2 +13\.26", out) and "What to try next" in out
    assert "Already frozen" in outputs[1]
    page = (elsewhere / "aggplan-demo/plan.html").read_text()
    assert "Cost above perfect foresight" in page and "Range of stock" in page


def test_the_library_never_imports_prefect():
    importing = re.compile(r"^\s*(from|import) (prefect|aggplan\.flows)", flags=re.MULTILINE)
    assert [
        path for path in (ROOT / "aggplan").rglob("*.py") if importing.search(path.read_text())
    ] == []


def test_whatever_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    needs = [*project["dependencies"], *extras["dask"], *extras["statsforecast"]]
    declared = {canonicalize_name(Requirement(need).name) for need in needs}
    imported = set()
    for path in [*(ROOT / "aggplan").rglob("*.py"), *(ROOT / "flows").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    homes = packages_distributions()
    foreign = imported - {"aggplan", *sys.stdlib_module_names}
    assert {n for n in foreign if declared.isdisjoint(map(canonicalize_name, homes[n]))} == set()
