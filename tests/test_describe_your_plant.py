"""Each situation of docs/how-to/describe-your-plant.md gives the orders that the page shows."""

import re
import tomllib

import pytest
import tomlkit

import aggplan
from tests.conftest import ROOT

PAGE = (ROOT / "docs/how-to/describe-your-plant.md").read_text()
SECTIONS = {part.partition("\n")[0]: part for part in PAGE.split("\n## ") if "```toml" in part}
BASE = next(iter(SECTIONS.values()))
VERBS = {"made": "make", "bought": "buy", "shipped": "ship"}


def block(section, language):
    found = re.search(rf"(?s)```{language}\n(.*?)```", section)
    return found and found[1]


def with_additions(plant, additions):
    """Add keys to the tables that are there, as the page tells its reader to."""
    for key, added in additions.items():
        if key == "family":
            plant[key] = [plant[key][0] | added[0], *added[1:]]
        else:
            plant[key] = plant.get(key, {}) | added if isinstance(added, dict) else added
    return plant


def january(plan):
    routes, extras, families = (
        frame.filter(month=plan.month).to_dicts()
        for frame in (plan.routes, plan.extras, plan.families)
    )
    parts = [
        (VERBS[row["kind"]], row["quantity"], f"{row['family']} by {row['route']}")
        for row in routes
    ]
    parts += [("arrange", row["quantity"], row["extra"]) for row in extras]
    parts += [("turn away", row["lost"], row["family"]) for row in families]
    said = [f"{verb} {units:,.6g} {what}" for verb, units, what in parts if units > 1e-6]
    return "; ".join(said).replace(" by make", "")


@pytest.mark.parametrize("heading", SECTIONS)
def test_a_situation_gives_the_orders_shown(heading, tmp_path):
    section, plant = SECTIONS[heading], tomllib.loads(block(BASE, "toml"))
    if section != BASE:
        plant = with_additions(plant, tomllib.loads(block(section, "toml")))
    (tmp_path / "plant.toml").write_text(tomlkit.dumps(plant))
    sales = block(section, "csv") or "month,family,demand\n2024-12,mowers,1000\n"
    (tmp_path / "sales.csv").write_text(sales)
    plan = aggplan.draft(tmp_path, dry_run=True, db=tmp_path / "history.duckdb")
    assert f"> January: {january(plan)}." in section
