"""Turn a text file's bytes into text."""

import codecs
import re

from aggplan.inputs.job import Job, MisfitError, quoted

# The UTF-32 marks go first: one of them begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
SAMPLE_BYTES = 65_536


def encoding_of(data: bytes, job: Job) -> str | None:
    """Detect the encoding of a file or its first whole lines. None means an unset code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if job.setting("encoding"):
        return str(job.setting("encoding"))
    start = data[:SAMPLE_BYTES].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if _is_mostly_utf8(data) else None
    return "utf-8"


def decode(data: bytes, job: Job) -> str:
    """Return the file's text, with every line ending turned into a line feed."""
    encoding = encoding_of(data, job)
    if encoding is None:
        remedy = job.how_to_set("encoding", "cp1252", to_edit=True)
        job.refuse(f"is no longer UTF-8; save it as CSV UTF-8, or {remedy}", kind=MisfitError)
    try:
        # A damaged character can only spoil a name or a number, and either is then reported.
        text = data.decode(encoding, "replace" if encoding.startswith("utf-8") else "strict")
    except LookupError:
        job.refuse(f'encoding {quoted(encoding)} is unknown; use a name such as "cp1252"')
    except UnicodeError:
        job.refuse(
            f"is not {encoding} text throughout; save it again as CSV UTF-8, or "
            + job.how_to_set("encoding", "cp1252")
        )
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:SAMPLE_BYTES]):
        job.refuse("is not text, a workbook or Parquet; save the table as CSV or xlsx")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether most non-ASCII text is valid UTF-8, which a code page rarely is by chance."""
    text = data[: 16 * SAMPLE_BYTES].decode("utf-8", "replace")
    return len(re.findall("[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")
