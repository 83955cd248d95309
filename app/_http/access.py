"""Who may call: bearer keys where there are any, else no web page but our own."""

import hashlib
import hmac
import ipaddress
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from app._http.problems import Refusal
from worker._face import Config


class Access:
    def __init__(self, config: Config) -> None:
        self._keys = [(_digest(key.encode()), key) for key in config.api_keys]
        self._origins = {origin.lower().rstrip("/") for origin in config.allowed_origins}
        self._hosts = {
            "localhost",
            config.host.lower(),
            *(_host_name(host) for host in config.allowed_hosts),
            *(_host_name(origin.partition("://")[2]) for origin in self._origins),
        } - {""}

    def owner(self, headers: Headers) -> str:
        """The key that the request carries, or "" on a service without keys."""
        if not self._keys:
            return ""
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise _unauthorized("This service needs a key. Send `Authorization: Bearer KEY`.", "")
        # Digests have one length, and every one is compared, so the time says nothing of a key.
        given = _digest(token.strip().encode("latin-1"))
        matches = [key for digest, key in self._keys if hmac.compare_digest(digest, given)]
        if not matches:
            raise _unauthorized("This key is not one of the service's.", ' error="invalid_token"')
        return matches[0]

    def check_caller(self, method: str, headers: Headers) -> None:
        """Refuse what another site's page sends through the user's browser.

        A service with keys needs no such check, since a browser never adds a key by itself.
        """
        if self._keys:
            return
        host = headers.get("host", "").lower()
        if host and not self._answers_to(_host_name(host)):
            raise Refusal(
                403,
                "unknown_host",
                "A service without keys answers only to localhost and to IP addresses. "
                "Add this name to HEADWATER_ALLOWED_HOSTS, or set HEADWATER_API_KEYS.",
            )
        if self._is_foreign(method, host, headers):
            raise Refusal(
                403,
                "cross_origin",
                "A page on another origin may not call this service. If a proxy serves it at "
                "that origin, add the origin to HEADWATER_ALLOWED_ORIGINS.",
            )

    def _answers_to(self, name: str) -> bool:
        # DNS rebinding points a stranger's *name* at this machine; an address cannot be rebound.
        with suppress(ValueError):
            ipaddress.ip_address(name)
            return True
        return name in self._hosts or name.endswith(".localhost") or "*" in self._hosts

    def _is_foreign(self, method: str, host: str, headers: Headers) -> bool:
        origin = headers.get("origin", "").lower()
        if origin in self._origins:
            return False
        if origin and origin not in (f"http://{host}", f"https://{host}"):
            return True
        if headers.get("sec-fetch-site", "none") in ("none", "same-origin"):
            return False
        # Following a link is harmless: the answer goes to the user, not to the linking page.
        return not (
            method == "GET"
            and headers.get("sec-fetch-mode") == "navigate"
            and headers.get("sec-fetch-dest") == "document"
        )


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()


def _host_name(authority: str) -> str:
    try:
        return (urlsplit(f"//{authority}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def _unauthorized(detail: str, challenge: str) -> Refusal:
    return Refusal(401, "unauthorized", detail, headers={"WWW-Authenticate": f"Bearer{challenge}"})
