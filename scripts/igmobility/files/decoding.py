"""From a text file's bytes to UTF-8. Statistical detectors garble short files, so the order is fixed."""

import codecs

from igmobility.errors import InputError

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LEGACY_NOTICE = "it is not UTF-8, so it was read as cp1252. If letters look wrong, set `encoding`."


def as_utf8(raw: bytes, encoding: str | None, notices: list[str]) -> bytes:
    """The same text in UTF-8, with plain line feeds and no byte-order mark."""
    named = encoding or next((name for mark, name in MARKS.items() if raw.startswith(mark)), None) or _bare_utf16(raw)
    if not (raw.isascii() and named is None):
        try:
            raw = _decode(raw, named, notices).encode()
        except UnicodeError as error:
            raise InputError(
                f"it is not valid {named or 'UTF-8 or cp1252'} text (byte {getattr(error, 'start', 0):,}). "
                "Set `encoding`, or get the file again if it may be truncated or corrupt."
            ) from None
    if b"\0" in raw:
        raise InputError(
            "it holds binary data, so it is corrupt or not a text file. Check its ending, or set `encoding`."
        )
    return raw.replace(codecs.BOM_UTF8, b"").replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b"\x1a")


def _decode(raw: bytes, encoding: str | None, notices: list[str]) -> str:
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise
    notices.append(LEGACY_NOTICE)
    return raw.decode("cp1252")


def _bare_utf16(raw: bytes) -> str | None:
    """Without a mark, UTF-16 shows as a zero in every other byte."""
    start = raw[:400]
    for name, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high and high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return name
    return None
