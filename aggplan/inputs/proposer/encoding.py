"""Guess the code page of a text that is not Unicode."""

import codecs
import re

from aggplan.inputs.cells.month_names import month_number
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.file.decoding import SAMPLE_BYTES, encoding_of
from aggplan.inputs.file.formats import FORMATS, first_bytes
from aggplan.inputs.job import Job, quoted_list
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.notation import habit

_WINDOWS_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257"]
_OLDER_PAGES = ["cp850", "mac_roman", "iso8859_2"]
# The byte pairs of each page's common characters. Korean's range lies within the Chinese range.
_EASTERN_PAGES = {
    "cp932": rb"[\x81-\x98][\x40-\xfc]",
    "gb18030": rb"[\xa1-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6][\x40-\xfe]",
}
_HEADINGS = frozenset(word for word in words.DATE | words.MEASURE | words.TOTAL if len(word) > 3)


def propose_encoding(job: Job) -> None:
    if first_bytes(job) in FORMATS or job.setting("encoding"):
        return
    data = job.path.read_bytes()
    if data.isascii() or encoding_of(data, job):
        return
    start = next(re.finditer(rb"[\x80-\xff]", data)).start()
    sample = data[data.rfind(b"\n", 0, start) + 1 :][:SAMPLE_BYTES]
    cells = sorted({cell for cell in re.split(rb'[,;\t"\r\n]', sample) if not cell.isascii()})[:200]
    job.mapping["encoding"] = _code_page(sample, cells, job)


def _code_page(sample: bytes, cells: list[bytes], job: Job) -> str:
    """Guess the code page by known words first: a few accents are too little for statistics."""

    def known_words(page: str) -> int:
        texts = [part for cell in cells for part in cell.decode(page, "replace").split("|")]
        return sum(
            name_key(text) in job.names
            or words.says(text, _HEADINGS)
            or any(not w.isascii() and month_number(w) for w in re.findall(r"[^\W\d]+", text))
            for text in texts
        )

    pages = [p for p in (*_WINDOWS_PAGES, *_OLDER_PAGES, *_EASTERN_PAGES) if _fits(sample, p)]
    best, usual = max(pages, key=known_words), habit("encoding", job)
    if known_words(best) > known_words("cp1252"):
        return best
    if usual and _fits(sample, usual):
        return usual
    eastern = [page for page in pages if _is_written_in(page, b" ".join(cells))]
    if "cp949" in eastern and len(re.findall(rb"[\x80-\xff]", b"".join(cells))) >= 16:
        eastern.insert(0, "cp949")  # this much Chinese would rarely stay within Korean's range
    has_other_letters = re.search(rb"[\x80-\xff]{3}", sample) and not known_words("cp1252")
    if "cp1252" in pages and not (eastern or has_other_letters):
        return "cp1252"
    guess = eastern[0] if eastern else _by_statistics(sample, pages)
    others = [p for p in (*eastern, "cp1251", "cp1250", "cp1253", "cp1252") if p in pages]
    names = quoted_list((cell.decode(guess, "replace") for cell in cells), 3)
    job.doubt(
        f"its encoding is a guess ({guess}), by which it has {names}",
        *(
            job.choice(
                f"if it has {quoted_list([cells[0].decode(page, 'replace')])}", encoding=page
            )
            for page in dict.fromkeys([guess, *others])
        ),
    )
    return guess


def _is_written_in(page: str, text: bytes) -> bool:
    """Whether text fits an East Asian page. An accent and a letter may mimic just one pair."""
    pair = _EASTERN_PAGES.get(page)
    if not pair or not re.search(
        rb"(?:%s){2}|(?:^| )(?=.[\x80-\xff])%s(?: |$)" % (pair, pair), text
    ):
        return False
    pairs = re.findall(rb"[\x80-\xff].?", text)
    return sum(bool(re.match(pair, one)) for one in pairs) >= 0.8 * len(pairs)


def _by_statistics(sample: bytes, pages: list[str]) -> str:
    if "cp1252" in pages and not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes  # slow to import, and rarely needed

    guess = from_bytes(sample, cp_isolation=[*_WINDOWS_PAGES, *_EASTERN_PAGES]).best()
    return guess.encoding if guess else pages[0]


def _fits(sample: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(sample)
    except (UnicodeError, LookupError, TypeError):
        return False
    return True
