from datetime import date

import pytest

from aggplan.plant.calendar import Calendar

MAY, AUGUST = date(2025, 5, 1), date(2025, 8, 1)


@pytest.mark.parametrize(
    ("settings", "regular", "overtime"),
    [
        ({"work_week": ["Monday"]}, [4, 4], [0, 0]),
        ({"country": "DE"}, [20, 21], [0, 0]),  # 1 May and Ascension
        ({"country": "AT", "overtime_week": ["sat"]}, [20, 20], [5, 5]),  # and 15 August
        ({"country": "DE", "subdivision": "SL", "overtime_days": 2}, [20, 20], [2, 2]),
        (
            {"country": "DE", "shutdowns": ["2025-08-04 to 2025-08-15", date(2025, 5, 2)]},
            [19, 11],
            [0, 0],
        ),
        ({"regular_days": {"default": list(range(1, 13)), "2025-08": 0}}, [5, 0], [0, 0]),
    ],
)
def test_working_days(settings, regular, overtime):
    calendar = Calendar.model_validate(settings)
    stored = Calendar.model_validate(calendar.model_dump(exclude_unset=True))
    for same in (calendar, stored, calendar.pinned([MAY, AUGUST])):
        assert (same.regular([MAY, AUGUST]), same.overtime([MAY, AUGUST])) == (regular, overtime)
