"""Requests to one service, repeated until it answers."""

import ipaddress
import random
import time
from contextlib import suppress
from typing import Any

import httpx

from app._client.answers import error_of
from solver._contract.errors import HeadwaterError

# The service's own "not now", and a proxy's while the service is away.
_PASSING = (408, 429, 502, 503, 504)
# An address that has never answered is more likely mistyped than restarting.
_SECONDS_FOR_A_STRANGER = 20
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 5
# The service allows itself minutes to read a body or to write a download.
_TIMEOUT = httpx.Timeout(600, connect=10)


class Connection:
    def __init__(self, url: str, key: str | None, patience: float) -> None:
        try:
            address = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise HeadwaterError('the service needs an address such as "http://localhost:8000"')
        key = (key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise HeadwaterError("the key has a character that no key can have; copy it again")
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=_TIMEOUT,
            # A proxy would take a loopback address for its own.
            trust_env=not _is_loopback(address.host),
        )
        self._name = str(address.copy_with(userinfo=b""))
        self._patience = patience
        self._has_answered = False

    def send(self, method: str, path: str, *, once: bool = False, **parts: Any) -> httpx.Response:
        """The answer, if it is a success. Only what is safe to repeat may be sent."""
        failing_since, pause = None, _FIRST_PAUSE
        while True:
            asked = 0.0
            try:
                response = self._http.request(method, path, **parts)
            except httpx.RequestError as error:
                failure = HeadwaterError(f"{self._name} does not answer: {error or 'timed out'}")
            else:
                self._has_answered = True
                # The try before may have deleted the job, and its answer have been lost.
                is_gone = failing_since and method == "DELETE" and response.status_code == 404
                if response.is_success or is_gone:
                    return response
                failure = self._refusal(response)
                if response.status_code not in _PASSING:
                    raise failure
                if (stated := response.headers.get("retry-after", "")).isdecimal():
                    asked = float(stated)
            failing_since = failing_since or time.monotonic()
            patience = self._patience
            if not self._has_answered:
                patience = min(patience, _SECONDS_FOR_A_STRANGER)
            left = failing_since + patience - time.monotonic()
            if once or left <= asked:
                raise failure
            # At random, so that clients who failed together do not return together.
            time.sleep(min(asked + pause * random.uniform(0.5, 1), left))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def document(self, method: str, path: str, **parts: Any) -> dict[str, Any]:
        """A job's JSON."""
        response = self.send(method, path, **parts)
        with suppress(ValueError):
            if isinstance(found := response.json(), dict) and "status" in found:
                return found
        raise self._refusal(response)

    def close(self) -> None:
        self._http.close()

    def _refusal(self, response: httpx.Response) -> HeadwaterError:
        with suppress(ValueError, KeyError, TypeError):
            found = response.json()
            if found["code"] == "unauthorized" and "authorization" not in self._http.headers:
                return HeadwaterError(f"{self._name} needs a key; give one as key= or --key")
            return error_of(found["code"], found["detail"], found["errors"])
        target = response.headers.get("location") if response.is_redirect else None
        return HeadwaterError(
            f"{self._name} answered {response.status_code} {response.reason_phrase}, "
            + (f"pointing to {target}" if target else "and not as Headwater does")
            + "; check the address"
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
