"""From bytes to text."""

import codecs
import re

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.request import Request
from nsbm.data.table import ENCODINGS

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 1 << 16
_STRAY = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_CHECK = "If that is wrong, choose another encoding, or save the file as UTF-8."


def decode(data: bytes, request: Request) -> str:
    encoding = request.encoding or _marked(data) or _guess(data)
    try:
        utf8 = codecs.lookup(encoding).name in ("utf-8", "utf-8-sig")
        text = data.decode(encoding, "surrogateescape" if utf8 else "strict")
        if not utf8:
            text.encode()
    except (LookupError, ValueError) as error:
        if isinstance(error, UnicodeError):
            raise InputError(f"The file is not valid {encoding} text. Choose another encoding.") from error
        raise InputError(f"There is no text encoding “{encoding}”. Choose from {', '.join(ENCODINGS)}.") from error
    start = text[:_SAMPLE]
    if len(_CONTROL.findall(start)) > 0.01 * len(start) or start.count("\x00") > 0.5 * len(start):
        raise InputError("This file is not text, nor of a known format. Save the table as CSV or .xlsx.")
    request.used["encoding"] = encoding
    if utf8 and not text.isascii() and (stray := _STRAY.search(text)):
        text = _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        request.warn(
            "encoding",
            f"Some characters are not UTF-8, and were read as Western: {_quote(text, stray.start())}.",
            _CHECK,
        )
    elif not encoding.startswith("utf") and not request.encoding and (odd := re.search("[^\x00-\x7f]", text)):
        request.warn(
            "encoding", f"The encoding was taken to be {ENCODINGS[encoding]}: {_quote(text, odd.start())}.", _CHECK
        )
    elif not utf8:
        request.note(f"The encoding is {ENCODINGS.get(encoding, encoding)}.")
    return text.removeprefix("\ufeff")


def _quote(text: str, at: int) -> str:
    before = re.split('[\t\r\n,;"]', text[max(at - 20, 0) : at])[-1]
    after = re.split('[\t\r\n,;"]', text[at : at + 20])[0]
    line = text.count("\n", 0, at) + 1
    return f"line {line:,} has “{before}{after}”"


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > 0.7 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return None


def _guess(data: bytes) -> str:
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", "surrogateescape")
    first = _STRAY.search(text)
    if first is None:
        return "utf-8"
    if len(re.findall("[\x80-\ud7ff]", text[: 16 * _SAMPLE])) > 2 * len(_STRAY.findall(text[: 16 * _SAMPLE])):
        return "utf-8"
    sample = data[max(first.start() - 50, 0) :][: 16 * _SAMPLE]
    words = re.findall(rb"[ A-z\x80-\xff]+", sample)
    foreign = b"\n".join(dict.fromkeys(word for word in words if not word.isascii()))[:_SAMPLE]
    if not re.search(rb"[\x80-\xff]{3}", foreign):  # Western words have single accents among plain letters
        return next(name for name in ("cp1252", "mac_roman") if _fits(data, name))
    high = [byte for byte in foreign if byte > 127]
    if min(high) >= 0xA8 and sum(byte >= 0xE0 for byte in high) > 0.65 * len(high) and _fits(data, "cp1251"):
        return "cp1251"  # mostly small Cyrillic letters, which a few words would not prove to the library
    from charset_normalizer import from_bytes

    candidates = [name for name in ENCODINGS if not name.startswith("utf") and _fits(data, name)]
    best = from_bytes(foreign, cp_isolation=candidates).best()
    return best.encoding if best is not None and best.encoding in candidates else candidates[0]


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
