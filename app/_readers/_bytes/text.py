"""Bytes in the encodings that people save in, as UTF-8."""

import codecs

from solver._contract.errors import refuse

_CHUNK = 1 << 22
# UTF-32's little-endian mark begins like UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def detect_encoding(content: bytes) -> str:
    """What the bytes mark or prove; failing that, Windows-1252.

    Code pages agree on digits and punctuation, so the last choice can only misspell a name.
    """
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _CHUNK):
            decoder.decode(content[start : start + _CHUNK], start + _CHUNK >= len(content))
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def to_utf8(content: bytes, pointer: str, encoding: str | None = None) -> bytes:
    """The same text in UTF-8, with no byte-order mark."""
    encoding = encoding or detect_encoding(content)
    if encoding == "utf-8" and content.isascii():
        return content
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    try:
        text = b"".join(
            decoder.decode(content[start : start + _CHUNK], start + _CHUNK >= len(content)).encode()
            for start in range(0, len(content), _CHUNK)
        )
    except UnicodeError:
        raise refuse(pointer, f"the text is not in {encoding}; save it as UTF-8") from None
    return text.removeprefix(codecs.BOM_UTF8)
