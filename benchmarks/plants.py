"""Large plants, seeded, as files."""

from datetime import date
from pathlib import Path

import numpy as np

from aggplan.common.months import add_months, label, month_range
from benchmarks import m3


def write_large_plant(
    folder: Path,
    *,
    families: int,
    first: date,
    history: int,
    later: int = 0,
    planning: str = "",
    real: bool = False,
) -> None:
    """Seasonal families that share ten resources, with demand for `history` months before `first`
    and for `later` months from it on. With `real`, demand is from the M3 series, and each family
    has prices of its own."""
    random = np.random.default_rng(families)
    means, hours = random.integers(200, 2000, families), random.choice([0.5, 1, 2], families)
    months = month_range(add_months(first, -history), history + later)
    phase, swing = random.uniform(0, 2, (families, 1)), random.uniform(0.1, 0.4, (families, 1))
    season = 1 + swing * np.sin(np.arange(len(months)) * np.pi / 6 + phase)
    demand = np.round(means[:, None] * season * random.normal(1, 0.08, season.shape))
    holding, shortage = 0.6 * hours, 5 * hours
    if real:
        demand = np.round(means[:, None] * _real_shapes(families, len(months)))
        holding, shortage = (
            np.round(p * random.uniform(0.5, 1.5, families), 2) for p in (holding, shortage)
        )
    rate = float(means @ hours) / 20
    lines = [
        f'name = "large"\ndemand.history = "demand.csv"\nstart.month = "{label(first)}"',
        f"start.rate = {rate}\ncalendar = {{ regular_days = 20, overtime_days = 4 }}",
        f"capacity.max_rate = {1.15 * rate}",
        "costs = { regular = 20, overtime = 30, rate_increase = 150, rate_decrease = 200 }",
        f"[planning]\nhorizon = 12\n{planning}\n[resources]",
        *(f"line{n} = {1.35 * means[n::10].sum()}" for n in range(min(families, 10))),
    ]
    for number, (mean, per_unit) in enumerate(zip(means, hours, strict=True)):
        lines += [
            f'[[family]]\nname = "f{number}"\nhours_per_unit = {per_unit}',
            f"start_inventory = {mean // 2}\nuses.line{number % 10} = 1",
            f"inventory = {{ band_low = {mean // 2}, band_high = {mean} }}",
            f"costs.material = 9\ncosts.excess = {holding[number]}",
            f"costs.shortage = {shortage[number]}",
        ]
    (folder / "plant.toml").write_text("\n".join(lines) + "\n")
    rows = (
        f"{label(month)},f{number},{value:g}"
        for number, values in enumerate(demand)
        for month, value in zip(months, values, strict=True)
    )
    (folder / "demand.csv").write_text("\n".join(["month,family,demand", *rows]) + "\n")


def _real_shapes(families: int, months: int) -> np.ndarray:
    """Each with a mean of 1 in its last year. A series that is used again ends a month earlier."""
    series = [one.values for one in m3.monthly() if len(one.values) >= months + 12]
    shapes = []
    for number in range(families):
        earlier, place = divmod(number, len(series))
        values = series[place][: len(series[place]) - earlier][-months:]
        shapes.append(values / values[-12:].mean())
    return np.array(shapes)
