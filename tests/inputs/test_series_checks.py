from datetime import date

import polars as pl
import pytest
from pandera.errors import SchemaError

from aggplan.inputs.reader.series.checks import validated


@pytest.mark.parametrize(
    ("month", "value", "fine_for_stock"),
    [
        (date(2024, 1, 1), 1.0, False),
        (date(2024, 2, 2), 1.0, False),
        (date(2024, 2, 1), float("inf"), False),
        (date(2024, 3, 1), 1.0, True),
        (date(2024, 2, 1), -1.0, True),
    ],
)
def test_the_contract_holds_whatever_the_layouts_let_through(month, value, fine_for_stock):
    frame = pl.DataFrame({"family": "a", "month": [date(2024, 1, 1), month], "value": [1.0, value]})
    with pytest.raises(SchemaError):
        validated(frame, "history" if fine_for_stock else "stock_counts")
    if fine_for_stock:
        assert validated(frame, "stock_counts").equals(frame)
