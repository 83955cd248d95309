"""What `headwater serve` prints once it is up."""

import json
import time
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from app._cli._terminal import say
from worker._face import Config

_PATIENCE_SECONDS = 300
_DOWNLOADS = {"Picture": "png", "JSON": "result", "NetCDF": "netcdf", "CSV": "csv"}


def greet(url: str, config: Config, *, with_example: bool) -> None:
    url = url.rstrip("/")
    lines = []
    if with_example:
        try:
            lines = _run_example(url, config)
        except HTTPError as error:
            say(f"The example was refused: {error.read().decode(errors='replace')}")
        except (OSError, HTTPException) as error:
            say(f"The example did not finish: {error}")
    lines += [f"Headwater is serving. Ctrl-C stops it.\n  Web page  {url}/\n  API docs  {url}/docs"]
    print("\n".join(lines), flush=True)


def _run_example(url: str, config: Config) -> list[str]:
    from app._example import DEFAULT_NOISE, example_request

    # The service is on this machine, which a proxy would not know.
    opener = build_opener(ProxyHandler({}))
    headers = {"Content-Type": "application/json", "Prefer": "wait=10"}
    if config.api_keys:
        headers["Authorization"] = f"Bearer {config.api_keys[0]}"

    def call(path: str, body: bytes | None = None) -> Any:
        with opener.open(Request(url + path, body, headers), timeout=60) as response:
            return json.load(response)

    deadline = time.monotonic() + _PATIENCE_SECONDS
    job = call("/v1/jobs", json.dumps(example_request()).encode())
    links = job["links"]
    while job["status"] in ("queued", "running") and time.monotonic() < deadline:
        time.sleep(0.1)
        job = call(links["self"])
    if job["status"] != "succeeded":
        return [f"The example's status is {job['status']}: see {url}{links['self']}"]
    result = call(links["result"])
    return [
        f"Example: {result['sensor_count']:,} sensors with noise of {DEFAULT_NOISE:g}",
        f"  λ = {result['lambda']:.3g}, noise level = {result['noise_level']:.3g}",
        *(f"  {name:<9} {url}{links[link]}" for name, link in _DOWNLOADS.items()),
    ]
