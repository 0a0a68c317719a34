"""Month names in many languages, and their unambiguous abbreviations."""

import re
from collections import defaultdict

from aggplan.inputs.cells.names import fold

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari mars april maj juni juli augusti september oktober november december",
    "januar februar marts april maj juni juli august september oktober november desember",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada "
    "grudnia",
    "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu "
    "marraskuu joulukuu",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
)
ENGLISH = tuple(_LANGUAGES[0].split())
_IRREGULAR = {"mar": 3, "mrz": 3, "mrt": 3, "maerz": 3, "maa": 3, "jan": 1, "janner": 1}


def _spellings() -> dict[str, int]:
    full = {
        fold(name): number
        for language in _LANGUAGES
        for number, name in enumerate(language.split(), start=1)
    }
    starts = defaultdict(set)
    for name, number in full.items():
        for length in range(3, len(name)):
            starts[name[:length]].add(number)
    certain = {start: min(numbers) for start, numbers in starts.items() if len(numbers) == 1}
    return certain | full | _IRREGULAR


MONTH_NUMBERS = _spellings()


def month_number(text: str) -> int | None:
    if eastern := re.fullmatch(r"(0?[1-9]|1[0-2]) ?[月월]", text):
        return int(eastern[1])
    return MONTH_NUMBERS.get(fold(text).strip(" ."))
