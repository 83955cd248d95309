"""What a body holds, whichever way it was sent."""

import hashlib
from dataclasses import dataclass, field

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app._http.problems import Refusal
from app._readers import Upload
from solver._contract.errors import refuse

_PART_NAMES = ("data", "settings", "domain", "wells")
_FORM = "application/x-www-form-urlencoded"
# What clients send when nobody chose a type; the first character then tells JSON from a table.
_UNSPECIFIC = ("", _FORM, "text/plain", "application/octet-stream")
_TABLES = (
    "text/csv",
    "application/csv",
    "text/tab-separated-values",
    "application/geo+json",
    "application/vnd.ms-excel",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
)
# White space, byte-order marks, and the zero bytes of UTF-16.
_PADDING = b" \t\r\n\xef\xbb\xbf\xff\xfe\x00"


def split(content_type: str, body: bytes) -> dict[str, Upload]:
    """Either `request`, the JSON request, or `data` with perhaps `settings`, `domain`, `wells`."""
    media_type = content_type.partition(";")[0].strip().lower()
    if not body:
        raise refuse("", "the body is empty; send a JSON request, or a table as the part `data`")
    if media_type == "multipart/form-data":
        return _split_form(content_type, body)
    if media_type in _TABLES:
        return {"data": Upload(body)}
    if media_type.endswith(("/json", "+json")):
        return {"request": Upload(body)}
    if media_type in _UNSPECIFIC and body[:1024].lstrip(_PADDING).startswith(b"{"):
        return {"request": Upload(body)}
    # `curl -d` sends this type, and has by then removed a table's line breaks.
    if media_type in _UNSPECIFIC and media_type != _FORM:
        return {"data": Upload(body)}
    raise Refusal(
        415,
        "unsupported_media_type",
        "Send application/json, multipart/form-data or text/csv. With curl, send a table as "
        "`-F data=@FILE`, and JSON as `--json @FILE`.",
    )


def digest(parts: dict[str, Upload]) -> str:
    """Equal for equal requests, whatever a form's boundary string and the order of its parts."""
    hasher = hashlib.sha256()
    for name, part in sorted(parts.items()):
        hasher.update(f"{name} {len(part.content)}\n".encode())
        hasher.update(part.content)
    return hasher.hexdigest()


def _split_form(content_type: str, body: bytes) -> dict[str, Upload]:
    form = _Form()
    try:
        parser = MultipartParser(
            parse_options_header(content_type)[1][b"boundary"],
            {
                "on_header_field": lambda data, start, end: form.header.extend(data[start:end]),
                "on_header_value": lambda data, start, end: form.value.extend(data[start:end]),
                "on_header_end": form.end_header,
                "on_part_data": lambda data, start, end: form.pieces.append(data[start:end]),
                "on_part_end": form.end_part,
                "on_end": form.end,
            },
        )
        parser.write(body)
    except (KeyError, FormParserError):
        form.complete = False
    if not form.complete:
        detail = (
            "The multipart body is cut short, or does not match the boundary in its Content-Type. "
            "Let your HTTP client write that header."
        )
        raise Refusal(400, "malformed_body", detail, errors=[{"pointer": "", "detail": detail}])
    if "data" not in form.parts:
        raise refuse("/data", "the form has no table; add it, as in `curl -F data=@readings.csv`")
    # A browser or /docs sends an empty part for an optional field that was left blank. An empty
    # file with a name is a failed export, and the default domain would give a wrong answer.
    return {
        name: part
        for name, part in form.parts.items()
        if part.content or name == "data" or (name in ("domain", "wells") and part.name)
    }


@dataclass
class _Form:
    """Collects parts as bytes. Starlette's forms would decode a plain field by guesswork."""

    parts: dict[str, Upload] = field(default_factory=dict)
    complete: bool = False
    header: bytearray = field(default_factory=bytearray)
    value: bytearray = field(default_factory=bytearray)
    options: dict[bytes, bytes] = field(default_factory=dict)
    pieces: list[bytes] = field(default_factory=list)

    def end_header(self) -> None:
        if self.header.lower() == b"content-disposition":
            self.options = parse_options_header(bytes(self.value))[1]
        self.header.clear()
        self.value.clear()

    def end_part(self) -> None:
        name, filename = (
            self.options.get(key, b"").decode(errors="replace") for key in (b"name", b"filename")
        )
        if name not in _PART_NAMES:
            raise refuse(
                "/" + name[:50].replace("~", "~0").replace("/", "~1"),
                "is not a part of this form; send the table as `data`, options as JSON in "
                "`settings`, an outline or a mesh as `domain`, and the wells' places as `wells`",
            )
        if name in self.parts:
            raise refuse(f"/{name}", "is in the form twice; send one, or make a job for each")
        self.parts[name] = Upload(b"".join(self.pieces), filename[-255:] or None)
        self.options, self.pieces = {}, []

    def end(self) -> None:
        self.complete = True
