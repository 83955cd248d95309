"""Short ways to hand text to the file readers."""

import json

import pytest

from app._readers import Upload, read_upload
from solver._contract.errors import InputError

EXTENT = {"type": "extent"}


def as_bytes(content):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    return content.encode() if isinstance(content, str) else content


def read(data, outline=None, **settings):
    """The problem in `data`, on the sensors' extent unless a domain is given."""
    settings = settings if outline else {"domain": EXTENT} | settings
    domain = Upload(as_bytes(outline)) if outline else None
    return read_upload(Upload(as_bytes(data), "data"), as_bytes(settings), domain)


def refusal(data, outline=None, **settings):
    with pytest.raises(InputError) as caught:
        read(data, outline, **settings)
    return str(caught.value)


def warning(problem, code):
    return " ".join(notice.message for notice in problem.notices if notice.code == code)


def columns_of(problem):
    return {role: column["number"] for role, column in problem.input["columns"].items()}
