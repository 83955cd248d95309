import json
from contextlib import suppress

import psutil

from tests.support.service import small_request

JSON = {"Content-Type": "application/json"}
WAIT = {"Prefer": "wait=60"}


def problem(response, status, code=None):
    """The problem document in a response, once it has been found well formed and short."""
    assert response.status_code == status, response.text[:1_000]
    assert response.headers["content-type"] == "application/problem+json"
    assert len(response.content) < 4_000
    document = response.json()
    assert document["status"] == status
    assert document["title"] and document["detail"]
    assert all({"pointer", "detail"} <= error.keys() for error in document["errors"])
    assert code in (None, document["code"])
    return document


def accepted(response):
    assert response.status_code == 202, response.text[:1_000]
    return response.json()


def as_table(request):
    pairs = zip(request["sensors"], request["measurements"], strict=True)
    return "\n".join(["x,y,value", *(f"{x!r},{y!r},{value!r}" for (x, y), value in pairs)]).encode()


def padded(size, **settings):
    """The body of a small request, made this long with white space."""
    return json.dumps(small_request(**settings)).encode().ljust(size)


def in_chunks(body, size=65_536):
    """As content, this makes httpx send no Content-Length."""
    for start in range(0, len(body), size):
        yield body[start : start + size]


def running(service, module):
    """The service's living processes that run this module."""
    found = []
    for member in service.family():
        with suppress(psutil.Error):
            if member.cmdline()[-1:] == [module]:
                found.append(member)
    return found
