"""Bytes to text."""

import codecs
import re

from reliability_core.errors import InputError
from reliability_core.i18n import Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# These can yield halves of characters, which no database stores, or take hours.
_NOT_FOR_FILES = ("unicode-escape", "raw-unicode-escape", "utf-7", "punycode", "idna")

# The two-byte codes of each script's everyday characters. Korean comes first, as its codes are all Chinese ones too.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "euc_jp": rb"[\xa1-\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
# An accented letter in a Latin word, or three Russian letters. No code page writes these bytes so.
_UTF8_WORD = re.compile(rb"\xc3[\x80-\xbf](?:(?<=[a-z]..)|[a-z])|(?:[\xd0\xd1][\x80-\xbf]){3}")


def decode(data: bytes, encoding: str = "") -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be guessed."""
    warnings: list[str] = []
    encoding = encoding or _marked_encoding(data)
    if not encoding:
        try:
            data.decode("utf-8")
            encoding = "utf-8"
        except UnicodeDecodeError as error:
            encoding = _code_page(data, error)
            warnings.append(Message("encoding_guessed", encoding=encoding))
    try:
        if codecs.lookup(encoding).name in _NOT_FOR_FILES:
            raise LookupError
        text = data.decode(encoding)
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(Message("invalid_encoding", row=row, encoding=encoding)) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(Message("unknown_encoding", encoding=encoding)) from None
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text:
        row = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(Message("nul_byte", row=row))
    return text, warnings


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _code_page(data: bytes, error: UnicodeDecodeError) -> str:
    mixed = InputError(Message("mixed_encodings", row=data.count(b"\n", 0, error.start) + 1))
    if len(re.findall(rb"[\xc3\xd0\xd1][\x80-\xbf]", data[: error.start])) > 3:
        raise mixed
    if asian := _asian_code_page(data[:200_000].rpartition(b"\n")[0] if len(data) > 200_000 else data):
        return asian
    # Read as a code page, its names would be spelt in two ways.
    if _UTF8_WORD.search(data):
        raise mixed
    # Russian words are runs of high bytes; accented Latin letters stand alone among plain ones.
    runs = re.findall(rb"[\xc0-\xff]+", data[max(error.start - 100, 0) : error.start + 200_000])
    in_words = sum(len(run) for run in runs if len(run) > 2)
    return "cp1251" if 2 * in_words > sum(map(len, runs)) else "cp1252"


def _asian_code_page(data: bytes) -> str:
    """The code page under which the text is words of everyday Chinese, Japanese or Korean, if there is one."""
    if not re.search(rb"[\x80-\xa7\xa9\xaa\xac-\xb7\xba\xbc-\xbf]", data):
        # Nothing but what Russian and Western letters use.
        return ""
    shares = {}
    for encoding, everyday in _EVERYDAY.items():
        try:
            words = re.findall(r"[^\x00-\x7f]+", data.decode(encoding))
            letters = [letter.encode(encoding) for word in words for letter in word]
        except UnicodeError:
            continue
        # A Western sign such as ° swallows the letter after it, but then stands alone.
        if 2 * sum(len(word) for word in words if len(word) > 1) > len(letters):
            shares[encoding] = sum(bool(re.fullmatch(everyday, code, re.DOTALL)) for code in letters) / len(letters)
    best = max(shares, key=shares.__getitem__, default="")
    return best if best and shares[best] >= 0.8 else ""
