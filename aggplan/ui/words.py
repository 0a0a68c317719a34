"""Reword warnings, errors and changes for the page, without keys, flags, paths or commands."""

import calendar
import re
import tomllib
from collections.abc import Collection
from datetime import date
from functools import lru_cache

from aggplan import Caution
from aggplan.common.keys import join_key, split_key, without_month
from aggplan.common.months import parse_month
from aggplan.common.terms import TERMS, key_words
from aggplan.common.wording import some
from aggplan.ui.formats import MONTHS, WEEKDAYS, day_text, exact, figure, month_text, months_text

SERIES = {
    "history": "Sales",
    "forecast": "Forecast",
    "orders": "Open orders",
    "supply": "Open supply",
    "stock_counts": "Stock counts",
    "production": "Production",
    "scrap": "Scrap",
}
# Templates by kind of warning. Any other kind shows only its finding.
_WARNINGS = {
    "actual_missing": "The sales of {months} are not in yet, so the opening stock is worked out "
    "from their forecast.",
    "history_ends_early": "The sales of {months} are missing, so the forecast does not use them.",
    "emptied": "{finding} A minimum stock, or a higher cost below the band, prevents that.",
    "held": "The orders for {months} are held as they were last approved.{since}",
    "not_whole": "{finding} Ease that limit, or allow overtime or idle hours.",
    "churn": "{finding} Allow it idle hours.",
    "no_margin": "{finding} Plan further ahead.",
    "lead_beyond_horizon": "{finding} Plan further ahead.",
    "overruled": "You typed a demand of {asked} for {families} in {months}, but open orders for "
    "{ordered} overrule it. If some are cancelled, bring in the open orders again.",
    "search_stopped": "The search for the cheapest plan stopped early. This plan keeps every rule, "
    "and none is more than {gap_pct}% cheaper.",
    "far_forecast": "{finding} Check it, and the units of any forecast that you brought in.",
    "part_month": "{finding} If the export was made before the month ended, bring in a whole one.",
    "items_moved": "{finding} Count both products.",
    "unexplained": "{finding} Enter what was really made, or count the stock.",
    "orders_out_of_date": "{finding} Bring in a new export.",
    "ran_empty": "{finding} If customers are waiting, bring in the open orders.",
    "orders_unbooked": "{finding} If the sales figures are what was shipped, say so.",
    "sold_beyond_the_books": "{finding} If the sales figures are what was shipped, say so.",
    "retired": "{finding} Phase it out instead, if its backorders are still to be delivered.",
    "unused_on_order": "What was on order at the start has been changed, which only the first plan "
    "reads. Bring in the open supply instead.",
    "unused_start_inventory": "The stock at the start has been changed, which only the first plan "
    "reads. Count the stock instead.",
    "unused_start_rate": "The rate at the start has been changed, which only the first plan reads. "
    "Type the rate into the plan instead.",
    "history_meaning": "Are the sales figures what customers ordered, or what was shipped? They "
    "are taken to be what was ordered.",
    "guesses": "Do not order from this plan yet. These figures are still guesses: {keys}.",
    "holidays_unknown": "{finding} Enter those days as shutdowns.",
    "region_needed": "{finding} Choose your region.",
    "what_if_not_kept": "It was approved with a what-if that the plant does not have: {keys}.",
}
# Button labels for choices that consist of a single file setting, by the setting's key.
_ANSWERS = {
    "add_rows": "Add them up",
    "complete_through": "The file is complete through {}",
    "date_column": "The dates are in “{}”",
    "date_order": "The dates are {}",
    "decimal": "The decimal mark is “{}”",
    "empty_months": "Nothing was sold in {}",
    "encoding": "Give the character set",
    "first_month": "Give the first month",
    "first_year": "Give the first year",
    "item_column": "The products are in “{}”",
    "marks": "Read the numbers without their marks",
    "month_names": "These are the months, January first",
    "negate": "Turn the signs round",
    "net_returns": "Take returns off other months",
    "overlap": "Where files overlap: {}",
    "sheet": "Read the sheet “{}”",
    "sparse": "Count what is missing as zero",
    "spread_quarters": "Spread each quarter over its months",
}
_FIXED = {
    "rate": "rate",
    "overtime": "overtime",
    "made": "production",
    "bought": "purchase",
    "order": "order",
    "extra": "extra capacity",
    "demand": "demand",
}
_BARE_KEYS = {
    key.rpartition(".")[2]: term.words
    for terms in TERMS.values()
    for key, term in reversed(terms.items())
    if "_" in key.rpartition(".")[2]
} | {"band_low": "bottom of the band", "band_high": "top of the band"}
_CHOICES = {value: said for term in TERMS["plant"].values() for value, said in term.choices}
_CHOICES |= {day.lower(): day for day in WEEKDAYS}
_FOR_A_TERMINAL = re.compile(r"`|(?<![\w-])--[a-z]|\[\[?\w+\]|\w ?= ?[\w\"{\[]|TOML|AGGPLAN_")
_MASK = 0xF0000  # the first private-use character that stands in for a user's name in `plain`


def warning_words(warning: str, names: Collection[str]) -> str:
    caution = Caution.of(warning)
    finding = plain(caution.finding, names, rounded=caution.kind not in ("file", "other"))
    if caution.kind not in _WARNINGS:
        return finding
    facts = {k: figure(v) if isinstance(v, float) else v for k, v in caution.facts.items()}
    if "keys" in facts:
        facts["keys"] = _keys_in_words(facts["keys"], names)
    families = [name if name != "all" else "the plant" for name in caution.families]
    return _WARNINGS[caution.kind].format(
        finding=finding,
        families=some(families),
        months=months_text(caution.months),
        **facts,
    )


def _keys_in_words(keys: Collection[str], names: Collection[str]) -> str:
    """List plant-file keys. Those that all products share come last, under one heading."""
    of_all = " of the products"
    said = [key_words(key) or plain(key, names) for key in keys]
    shared = [words.removesuffix(of_all) for words in said if words.endswith(of_all)]
    others = [words for words in said if not words.endswith(of_all)]
    parts = [some(others, 20), shared and f"the products' {some(shared, 20)}"]
    return "; ".join(str(part) for part in parts if part)


def answer_words(meaning: str) -> str:
    """Return the button label for a choice worded as "if ...", "to ..." or `key = value`."""
    if not (setting := re.fullmatch(r"([a-z_]+) = (.*)", meaning)):
        return sentence(_with_the_pages_dates(re.sub(r"^(if|to) ", "", meaning)))
    wording = _ANSWERS.get(setting[1], sentence(setting[1].replace("_", " ")) + ": {}")
    return wording.format(value_words(setting[2]))


def fix_words(key: str) -> str:
    """Describe a fix's key, as in "the demand of mowers in Mar 2025"."""
    kind, _, rest = key.partition(".")
    whose, _, month = rest.rpartition(".")
    if kind == "order":
        whose = " by ".join(whose.rsplit(".", 1))
    of = f" of {whose}" if whose else ""
    return f"the {_FIXED[kind]}{of} in {month_text(parse_month(month))}"


def setting_words(key: str) -> str:
    """Describe a plant-file key, as in "Top of the band of mowers"."""
    if key.startswith("guesses."):
        return f"The guess of the {key_words(split_key(key)[-1]) or 'plant'}"
    month = split_key(key)[-1] if without_month(key) != key else ""
    when = f" {_with_the_pages_dates(month if ' ' in month else f'in {month}')}" if month else ""
    return sentence(key_words(key) or plain(key).removeprefix("the ")) + when


def value_words(text: str | None) -> str:
    """Describe a plant-file value, as in "450, but 380 in Apr 2025"."""
    try:
        return _of_a_value(tomllib.loads(f"value = {text}")["value"] if text else None)
    except tomllib.TOMLDecodeError:
        return text or ""


def _of_a_value(value: object) -> str:
    match value:
        case None | []:
            return "none"
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return exact(value)
        case list():
            return "; ".join(map(_of_a_value, value))
        case dict():
            months = [
                f"{_of_a_value(one)} {_with_the_pages_dates(when if ' ' in when else f'in {when}')}"
                for when, one in value.items()
                if when != "default"
            ]
            usual = f"{_of_a_value(value['default'])}, but " if "default" in value else ""
            return usual + some(months, 4)
    return _CHOICES.get(str(value)) or _with_the_pages_dates(str(value))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def plain(text: str, names: Collection[str] = (), *, rounded: bool = False) -> str:
    """Reword terminal text, such as an error, for the page. Keys become words, and clauses that
    refer to a command or the plant file are dropped. `names` stay as they are. If `rounded`,
    quantities are formatted as in the grid."""
    odd, found = _odd_names(frozenset(names))
    if found:
        text = found.sub(lambda name: chr(_MASK + odd.index(name[0])), text)
    text = _without_paths(text)
    if rounded:
        quantity = r"(?<![\w.,])\d{1,3}\.\d{2,}(?![\w]|\.\w)"
        text = re.sub(quantity, lambda n: figure(float(n[0])) if float(n[0]) >= 1 else n[0], text)
    fix = rf"\b(?:{'|'.join(_FIXED)})\.(?:[^\s=:]+\.)?\d{{4}}-\d\d\b"
    text = re.sub(rf"--(?:fix|release) ({fix})(?:=[^\s:]+)?", r"\1", text)
    text = re.sub(rf"(?:[Tt]he fix )?({fix})", lambda key: fix_words(key[1]), text)
    text = re.sub(r"--set [^:]*: ", "", text)
    text = "\n".join(filter(None, map(_without_terminal_advice, text.splitlines())))
    text = re.sub(r'\b[a-z_]+(?:\.(?:"[^"]*"|[^\s.,;:()"]+))+', _of_a_key, text)
    text = re.sub(r"\b[a-z]+(?:_[a-z]+)+\b(?!\.\w)", _of_a_bare_key, text)
    text = _with_the_pages_dates(text).replace("the plant file", "the plant")
    text = re.sub(r"\b([Tt]he) the\b", r"\1", text)
    return "".join(odd[ord(c) - _MASK] if 0 <= ord(c) - _MASK < len(odd) else c for c in text)


@lru_cache(maxsize=8)
def _odd_names(names: frozenset[str]) -> tuple[list[str], re.Pattern[str] | None]:
    odd = sorted((name for name in names if not name.isalnum()), key=len, reverse=True)
    pattern = rf"(?<![\w-])(?:{'|'.join(map(re.escape, odd))})(?![\w-])"
    return odd, re.compile(pattern) if odd else None


def _without_paths(text: str) -> str:
    text = re.sub(
        r"(?<![\w/])(?:[A-Za-z]:|\.{1,2})?(?:[/\\][^\s/\\`]+)+[/\\](?=[^\s/\\])", "", text
    )
    text = re.sub(r"(?m)^\S+\.toml(?: with --set)?: ", "", text)
    text = re.sub(r"\S+\.toml(?: with --set)?", "the plant", text)
    return re.sub(r"\S+\.duckdb\b", "the history", text)


def _without_terminal_advice(line: str) -> str:
    line = re.sub(r" \((?:frozen_months|[^()]*=[^()]*)\)", "", line)
    kept = []
    for whole in re.split(r"(?<=[.?]) (?=[A-Z`])", line):
        clauses = re.split(r"((?:[;:]|, or|, and) )", whole)
        spoilt = next((n for n, one in enumerate(clauses) if _FOR_A_TERMINAL.search(one)), None)
        if spoilt is None:
            kept.append(whole)
        elif spoilt:
            kept.append("".join(clauses[: spoilt - 1]) + ".")
        elif clauses[1:2] == [": "]:  # an option, and then what is wrong with it
            kept.append(sentence(_without_terminal_advice("".join(clauses[2:]))))
    return " ".join(filter(None, kept))


def _of_a_key(found: re.Match[str]) -> str:
    parts = split_key(found[0])
    if words := key_words(found[0]):
        return f"the {words}"
    if parts[0] in ("family", "crew", "extra") and len(parts) > 1:
        own = [part for part in parts[1:] if part not in ("route", "inventory", "costs", "name")]
        return ", ".join(own) or "the name"
    if parts[0] in ("start", "calendar", "capacity", "costs", "planning", "demand", "inventory"):
        is_file = parts[-1] in ("csv", "xlsx", "xls", "txt", "tsv", "parquet", "ods", "xlsm")
        return found[0] if is_file else f"the {' '.join(parts).replace('_', ' ')}"
    return join_key(*parts) if '"' in found[0] else found[0]


def _of_a_bare_key(found: re.Match[str]) -> str:
    return f"the {_BARE_KEYS[found[0]]}" if found[0] in _BARE_KEYS else found[0]


def _with_the_pages_dates(text: str) -> str:
    def of_digits(found: re.Match[str]) -> str:
        try:
            day = date(int(found[1]), int(found[2]), int(found[3] or 1))
        except ValueError:
            return found[0]
        return day_text(day) if found[3] else month_text(day)

    # Text in quotes is a user's cell, so it is left as it is.
    text = re.sub(r"(?<![\w\"'-])(\d{4})-(\d\d)(?:-(\d\d))?(?![\w-]|\.\w)", of_digits, text)
    for name, short in zip(calendar.month_name[1:], MONTHS, strict=True):
        text = re.sub(rf"\b{name}(?= \d{{4}}\b)", short, text)
    return text
