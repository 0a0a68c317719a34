"""Create a plant from a sales export and a planner's answers, and guess the other figures."""

import filecmp
import math
import shutil
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from aggplan.common.errors import InputError
from aggplan.common.files import discard, replacing
from aggplan.common.keys import join_key
from aggplan.common.serial import to_json
from aggplan.common.wording import some
from aggplan.inputs.doubts import Doubt
from aggplan.inputs.file.formats import TABLES
from aggplan.inputs.inspection import inspected, proposal, without_a_plant
from aggplan.inputs.plant_file import load_plant
from aggplan.pipeline.plant_file.edit_plant import EditRequest, checked, write_edited
from aggplan.pipeline.plant_file.new_plant import ALL_PRODUCTS, write_plant_around
from aggplan.pipeline.request import Request
from aggplan.pipeline.steps import Steps
from aggplan.plant import Family, Plant
from aggplan.plant.guesses import figure_at
from aggplan.plant.parameters import value_text
from aggplan.plant.plant import SOLE_FAMILY
from aggplan.store import writing
from aggplan.store.books import Books
from aggplan.store.runs import user
from aggplan.store.store import now

# Guesses for the answers that are not given.
MOST_PEOPLE = 1.5  # times the current headcount
OVERTIME_WAGE = 1.5  # times the wage
HIRING_DAYS, LETTING_GO_DAYS = 8, 12  # days of a person's wage
EXCESS, SHORTAGE = 0.02, 0.1  # shares of a unit's value, per month

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Quantity = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class ProductAnswers(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    hours_per_unit: Quantity | None = None
    stock: Quantity | None = None
    least_stock: Quantity | None = None
    most_stock: Quantity | None = None
    value: Quantity | None = None


class StartRequest(Request):
    """The sales export and the planner's answers. `plant` is the new plant's folder."""

    sales: Path
    settings: tuple[str, ...] = ()
    name: str | None = None
    currency: str = "$"
    history_is: Literal["orders", "shipments"] = "orders"
    people: Positive
    hours_a_day: Annotated[float, Field(gt=0, le=24)] = 8
    working_days: Annotated[float, Field(gt=0, le=31)] = 21
    wage: Positive
    most_people: Positive | None = None
    overtime_days: Annotated[float, Field(ge=0, le=31)] | None = None
    overtime_wage: Positive | None = None
    hiring: Quantity | None = None
    letting_go: Quantity | None = None
    products: dict[str, ProductAnswers] = Field(default_factory=dict)


def run(request: StartRequest, steps: Steps) -> Plant:
    """Create the plant. It is built in a temporary folder, so a refusal leaves nothing behind."""
    file = request.plant / "plant.toml"
    if request.most_people is not None and request.most_people < request.people:
        raise InputError(
            "The most people that you could employ is less than the number that you have now; "
            "raise it."
        )
    with (
        steps.opened(lambda: writing(request.database)) as store,
        TemporaryDirectory(prefix="aggplan-") as folder,
    ):
        if file.exists():
            raise InputError(f"{request.plant.resolve().name} has a plant already; open that.")
        sales = _free_name(request.plant, request.sales)
        made = _written(request, Path(shutil.copyfile(request.sales, Path(folder, sales.name))))
        is_copied = not sales.exists()
        try:
            for source, target in ((request.sales, sales), (made, file)):
                with replacing(target) as draft:
                    shutil.copyfile(source, draft)
            books = Books(store, load_plant(file))
            if books.frozen:
                raise InputError(
                    f"The history has a plant {books.plant.name}; choose another name."
                )
            row = {"plant": books.key, "series": "history", "file": str(sales), "run_by": user()}
            row |= {"settings": to_json(request.settings)}
            store.append(checked(books).rows | {"uploads": [row | {"recorded_at": now()}]})
        except BaseException:
            for path in (file, *[sales] * is_copied):
                discard(path)
            raise
    return books.plant


def _free_name(folder: Path, sales: Path) -> Path:
    suffix = sales.suffix.lower() if sales.suffix.lower() in TABLES else ".csv"
    names = (folder / f"sales{f'-{n}' if n > 1 else ''}{suffix}" for n in count(1))
    if not sales.is_file():
        raise InputError(f"There is no file {sales}; name the export of your sales.")
    return next(n for n in names if not n.exists() or filecmp.cmp(n, sales, shallow=False))


def _written(request: StartRequest, sales: Path) -> Path:
    """Write the plant file beside `sales`, and return its path."""
    shown = {doubt.text for doubt in inspected(without_a_plant(sales), request.settings).doubts}

    def settled(doubt: Doubt) -> Sequence[str]:
        """Take the proposal for a doubt that `inspect` showed. Raise on any other, to ask it."""
        if doubt.text in shown:
            return proposal(doubt)
        error = InputError(f"{doubt.text}. Say how that is meant.")
        error.doubts = [doubt]
        raise error

    folder, lines = sales.parent, request.settings
    write_plant_around(sales, folder, lines, request.history_is, settled, as_family_tables=True)
    guessed = load_plant(folder)
    given, derived = _of_the_crew(request)
    products = _products(request, guessed)
    hours = _hours_per_unit(request, guessed, products)
    guesses: dict[str, object] = dict.fromkeys(given) | derived
    for family in guessed.families:
        own, others = _of_a_product(family, products[family.name], hours, request.wage)
        prefix = join_key("family", family.name)
        given |= {f"{prefix}.{key}": value for key, value in own.items()}
        derived |= {f"{prefix}.{key}": value for key, value in others.items()}
        guesses |= {f"family.{key}": guesses.get(f"family.{key}") for key in own}
        guesses |= {f"family.{key}": True for key in others}
    given |= {"name": request.name or request.plant.resolve().name, "currency": request.currency}
    changes = tuple(f"{key}={value_text(value)}" for key, value in (derived | given).items())
    answered = write_edited(guessed, EditRequest(plant=folder, changes=changes), folder / "1.toml")
    parameters = answered.parameters()
    left = tuple(
        f"{join_key('guesses', key)}={value_text(figure_at(parameters, key) if is_guess else None)}"
        for key, is_guess in guesses.items()
    )
    answered = answered.read_from(folder / "1.toml")
    write_edited(answered, EditRequest(plant=answered.file, changes=left), folder / "2.toml")
    return folder / "2.toml"


def _of_the_crew(asked: StartRequest) -> tuple[dict[str, object], dict[str, object]]:
    """Return the crew's figures by plant key, in two dicts: the given and the guessed."""
    day, given, derived = asked.hours_a_day, dict[str, object](), dict[str, object]()
    for key, answer, guess, factor in (
        ("start.rate", asked.people, 0, day),
        ("capacity.hours_per_worker_day", day, 0, 1),
        ("calendar.regular_days", asked.working_days, 0, 1),
        ("costs.regular", asked.wage, 0, 1),
        ("calendar.overtime_days", asked.overtime_days, min(4, 31 - asked.working_days), 1),
        ("capacity.max_rate", asked.most_people, math.ceil(MOST_PEOPLE * asked.people), day),
        ("costs.overtime", asked.overtime_wage, OVERTIME_WAGE * asked.wage, 1),
        ("costs.rate_increase", asked.hiring, HIRING_DAYS * day * asked.wage, 1 / day),
        ("costs.rate_decrease", asked.letting_go, LETTING_GO_DAYS * day * asked.wage, 1 / day),
    ):
        (derived if answer is None else given)[key] = round(
            factor * (guess if answer is None else answer), 6
        )
    return given, derived


def _products(asked: StartRequest, plant: Plant) -> dict[str, ProductAnswers]:
    """Return the answers by family. `inspect` names the total of a file without items "all"."""
    is_total = plant.family_names == (ALL_PRODUCTS,)
    given = {
        ALL_PRODUCTS if is_total and n == SOLE_FAMILY else n: a for n, a in asked.products.items()
    }
    if unknown := [name for name in given if name not in plant.family_names]:
        raise InputError(
            f"The sales have no {some(unknown)}; they have {some(plant.family_names)}."
        )
    return {name: given.get(name, ProductAnswers()) for name in plant.family_names}


def _monthly(family: Family) -> float:
    """Return a month's demand, which is a new plant's `band_high`."""
    return family.inventory.band_high.usual[0] if family.inventory.band_high else 0.0


def _hours_per_unit(
    asked: StartRequest, plant: Plant, products: Mapping[str, ProductAnswers]
) -> float:
    """Guess the hours per unit of products that have none, so that the crew is fully loaded."""
    hours, units = asked.people * asked.hours_a_day * asked.working_days, 0.0
    for family in plant.families:
        own = products[family.name].hours_per_unit
        hours -= (own or 0.0) * _monthly(family)
        units += _monthly(family) * (own is None)
    known = [one.hours_per_unit for one in products.values() if one.hours_per_unit]
    return _rounded(hours / units if hours > 0 and units else min(known, default=1.0))


def _of_a_product(
    family: Family, asked: ProductAnswers, hours: float, wage: float
) -> tuple[dict[str, float], dict[str, float]]:
    """Return a product's figures by plant key, in two dicts: the given and the guessed."""
    hours = hours if asked.hours_per_unit is None else asked.hours_per_unit
    low = min(_monthly(family) / 2, math.inf if asked.most_stock is None else asked.most_stock)
    low = low if asked.least_stock is None else asked.least_stock
    if asked.most_stock is not None and low > asked.most_stock:
        raise InputError(
            f"The safety stock of {family.name} is above its highest normal stock; lower it."
        )
    value = hours * wage if asked.value is None else asked.value
    given, derived = dict[str, float](), dict[str, float]()
    for key, answer, figure in (
        ("hours_per_unit", asked.hours_per_unit, hours),
        (
            "start_inventory",
            asked.stock,
            family.start_inventory if asked.stock is None else asked.stock,
        ),
        ("inventory.band_low", asked.least_stock, low),
        (
            "inventory.band_high",
            asked.most_stock,
            max(low, _monthly(family)) if asked.most_stock is None else asked.most_stock,
        ),
        ("costs.excess", asked.value, _rounded(EXCESS * value)),
        ("costs.shortage", asked.value, _rounded(SHORTAGE * value)),
    ):
        (derived if answer is None else given)[key] = figure
    return given, derived


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
