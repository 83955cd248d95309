"""One upload through the readers, as the routes for a preview and for a job take it."""

import warnings
from contextlib import suppress

import orjson

from app._readers import Upload, preview, read_json, read_upload
from solver._contract.errors import InputError


def is_accepted(parts: dict[str, bytes | None]) -> bool:
    """Whatever this raises would have been a fault of the server. So is a library's warning."""
    data, domain, wells = (
        None if parts.get(name) is None else Upload(parts[name])
        for name in ("data", "domain", "wells")
    )
    arguments = (data, parts.get("settings"), domain)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", DeprecationWarning)
        if data.content.startswith(b"{"):
            with suppress(InputError):
                read_json(data.content)
        try:
            orjson.dumps(preview(*arguments, wells=wells))
            problem = read_upload(*arguments, wells=wells)
        except InputError as error:
            orjson.dumps([[each.pointer, each.detail] for each in error.errors])
            return False
    orjson.dumps([problem.input, [notice.message for notice in problem.notices]])
    return True
