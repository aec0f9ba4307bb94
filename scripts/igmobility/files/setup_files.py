"""The layout of fixed-width text, from its Stata, SAS or SPSS setup file. The setup is parsed, never run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from igmobility.errors import InputError
from igmobility.files.decoding import as_utf8

_FLAGS = re.IGNORECASE | re.MULTILINE | re.DOTALL
_SPAN = r"(?P<start>\d+)(?:\s*-\s*(?P<end>\d+))?"
_NAME = r"(?P<name>[A-Za-z_][\w@#]*)"

# For each dialect: where the list of positions stands, and the form of one entry in it.
DIALECTS = {
    "Stata": (
        r"^[ \t]*(?:qui\w*\s+)?infix\b(?:\s+dictionary[^{]*\{)?(?P<list>.*?)(?:\busing\b|\})",
        rf"(?:(?:(?P<text>str\d*)|byte|int|long|float|double)\s+)?{_NAME}\s+(?:1\s*:\s*)?{_SPAN}",
    ),
    "Stata dictionary": (
        r"^[ \t]*(?:infile\s+)?dictionary\b[^{]*\{(?P<list>.*)\}",
        rf"_column\(\s*(?P<start>\d+)\s*\)\s+(?:(?:str\d*|byte|int|long|float|double)\s+)?{_NAME}\s+(?::\s*\w+\s+)?"
        r'%(?P<width>\d+)(?:\.(?P<decimals>\d+))?(?:(?P<text>s)|[fg])(?:[ \t]+"[^"\n]*")?',
    ),
    "SAS": (
        r"(?:^|;)\s*input\s(?P<list>[^;]*);",
        rf"(?:@\s*(?P<at>\d+)\s+)?{_NAME}\s*(?P<text>\$)?\s*"
        rf"(?(at)(?:char)?(?P<width>\d+)\.|{_SPAN}(?:\s+\.(?=\d))?)(?P<decimals>(?<=\.)\d+)?",
    ),
    "SPSS": (
        r"^[ \t]*data\s+list\b(?:\"[^\"]*\"|'[^']*'|[^/])*/(?:\s*1\s)?(?P<list>.*?)\.[ \t]*$",
        rf"{_NAME}\s+{_SPAN}(?:\s*\(\s*(?:(?P<text>A)|(?:F\s*,?\s*)?(?P<decimals>\d+)?)\s*\))?",
    ),
}


@dataclass(frozen=True)
class Field:
    name: str
    start: int
    end: int
    """`start` and `end` slice a record."""
    is_text: bool = False
    decimals: int = 0
    """Implied decimal places, which an explicit point in the data overrides."""
    divisor: float = 1.0
    missing: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Layout:
    fields: list[Field]
    rows: int | None
    record_length: int | None
    notices: list[str] = field(default_factory=list)
    header: dict[str, str] = field(default_factory=dict)
    """The lines of the form `DATA_DOMAIN : IND` in the opening comment, spelt as they stand there."""


def read_layout(path: Path) -> Layout | None:
    """None if the file lists no positions, as a file of value labels does not."""
    raw = path.read_bytes()
    # Names and positions are ASCII, so a stray byte in a label must not matter.
    is_wide = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = as_utf8(raw, None, []).decode() if is_wide else raw.removeprefix(b"\xef\xbb\xbf").decode("latin-1")
    return parse_layout(text)


def parse_layout(text: str) -> Layout | None:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    code = _without_comments(text)
    for dialect, (where, entry) in DIALECTS.items():
        if found := re.search(where, code, _FLAGS):
            fields = list(_fields(found["list"], entry, dialect))
            break
    else:
        return None
    declared = _header_number(text, "N_OF_VARIABLES|Columns")
    if not fields or declared not in (None, len(fields)):
        raise InputError(
            f"its setup file declares {declared or 'some'} variables but lists {len(fields)}. "
            "Download both files again."
        )
    missing = _declared_missing(code, fields) if dialect == "SPSS" else {}
    rescaling = r"^[ \t]*replace\s+(\w+)\s*=\s*\1\s*/\s*(10+)[ \t;]*$"
    divisors = {name.upper(): float(by) for name, by in re.findall(rescaling, code, _FLAGS)}
    fields = [
        replace(one, missing=missing.get(one.name.upper(), ()), divisor=divisors.get(one.name.upper(), 1.0))
        for one in fields
    ]
    recodes = re.search(
        r"^[ \t]*(replace\s+\w+\s*=|recode\s|mvdecode\s|if\s[^;]*?\sthen\s)",
        re.sub(rescaling, "", code, flags=_FLAGS),
        _FLAGS,
    )
    notices = (
        ["its setup file also recodes values, which was not done. Declare such codes under `missing`."]
        if recodes
        else []
    )
    length = _header_number(text, "MAX_REC_LENGTH") or _header_number(text, "LRECL", "=")
    return Layout(fields, _header_number(text, "N_OF_OBSERVATIONS|Rows"), length, notices, _header(text))


def _header(text: str) -> dict[str, str]:
    opening = re.split(r"^[ \t]*(?:infix|infile|input|attrib|data\s+list)\b", text, maxsplit=1, flags=_FLAGS)[0]
    lines = re.findall(r"^[ \t*/]*([A-Za-z][\w &]*):(?!\\)(.*)$", opening, re.MULTILINE)
    return {name.strip(): value.strip(" \t*") for name, value in reversed(lines)}


def _without_comments(text: str) -> str:
    text = re.sub(
        r"(\"[^\"\n]*\"|'[^'\n]*')|/\*.*?\*/|(?<!\S)//[^\n]*", lambda found: found[1] or " ", text, flags=re.DOTALL
    )
    return re.sub(r"^[ \t]*\*[^\n]*", "", text, flags=re.MULTILINE)


def _header_number(text: str, name: str, sign: str = ":") -> int | None:
    found = re.search(rf"(?<![\w\"'])(?:{name})[ \t]*{sign}[ \t]*(\d[\d,]*)", text, re.IGNORECASE)
    return int(found[1].replace(",", "")) if found else None


def _fields(listed: str, entry: str, dialect: str) -> Iterator[Field]:
    """Every word of the list must be understood, or a variable could silently go astray."""
    pattern, position, listed = re.compile(rf"\s*{entry}(?=\s|$)", re.IGNORECASE), 0, listed.rstrip()
    while position < len(listed):
        found = pattern.match(listed, position)
        parts = {key: value for key, value in found.groupdict().items() if value} if found else {}
        start = int(parts.get("at") or parts.get("start", 0))
        end = start + int(parts["width"]) - 1 if "width" in parts else int(parts.get("end", start))
        if not found or not 1 <= start <= end:
            raise InputError(
                f"its {dialect} setup file cannot be understood at '{' '.join(listed[position:].split()[:4])}'. "
                "It must list each variable with its columns, one record to a row."
            )
        yield Field(parts["name"], start - 1, end, "text" in parts, int(parts.get("decimals", 0)))
        position = found.end()


def _declared_missing(code: str, fields: list[Field]) -> dict[str, tuple[tuple[float, float], ...]]:
    """SPSS's MISSING VALUES commands, as ranges."""
    order, declared = [one.name.upper() for one in fields], dict[str, tuple[tuple[float, float], ...]]()
    value = r"-?\d*\.?\d+|LO\w*|HI\w*"
    for command in re.findall(r"^[ \t]*missing\s+values?\b(.*?)\.[ \t]*$", code.upper(), _FLAGS):
        for listed, codes in re.findall(r"([^()]+)\(([^()]*)\)", command):
            spans = re.findall(rf"({value})(?:\s+THRU\s+({value}))?", codes)
            ranges = tuple((_bound(low), _bound(high or low)) for low, high in spans)
            for first, last in re.findall(r"([\w@#]+)(?:\s+TO\s+([\w@#]+))?", listed):
                is_span = first in order and last in order
                names = order[order.index(first) : order.index(last) + 1] if is_span else [first]
                declared |= dict.fromkeys(order if first == "ALL" else names, ranges)
    return declared


def _bound(word: str) -> float:
    return {"LO": -np.inf, "HI": np.inf}.get(word[:2]) or float(word)
