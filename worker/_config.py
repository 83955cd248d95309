"""Every setting of the service. Each field is also the variable `HEADWATER_<FIELD>`."""

import ipaddress
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

import psutil
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ByteSize,
    Field,
    PositiveInt,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from solver._contract.limits import Limits
from worker._errors import ConfigError

_PREFIX = "HEADWATER_"


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _scheme_in(*schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in schemes or not (parts.netloc or parts.path):
            raise ValueError("should start with " + " or ".join(f"{s}://" for s in schemes))
        try:
            _ = parts.port
        except ValueError:
            # Python's own message quotes the text, which may be part of a password.
            raise ValueError("has a port that is not a number up to 65535") from None
        if parts.scheme == "s3" and not parts.netloc:
            raise ValueError("should name a bucket, as in s3://bucket/prefix")
        if parts.scheme.startswith("redis") and not re.fullmatch("/?[0-9]*", parts.path):
            raise ValueError("should end in the database's number, as in redis://host:6379/0")
        return url

    return AfterValidator(check)


def _half_of_memory() -> ByteSize:
    return ByteSize(psutil.virtual_memory().total // 2)


_Words = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]
_Size = Annotated[ByteSize, Field(gt=0)]


class Config(BaseSettings):
    """Build it with `load_config`, which turns a bad value into one line.

    Lists are separated by commas. Sizes are bytes, or carry a unit, as in `64MB` or `2GiB`.
    """

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    # The prefix under which a proxy serves the API, such as /headwater.
    root_path: str = ""
    data_dir: Path = Path("headwater-data")
    workers: int = Field(default=2, ge=0, le=1024)
    threads: PositiveInt = 1
    redis_url: Annotated[str, _scheme_in("redis", "rediss", "unix")] | None = Field(
        default=None, repr=False
    )
    blob_url: Annotated[str, _scheme_in("s3", "file")] | None = None

    api_keys: _Words = Field(default=(), repr=False)
    # Lets `host` lie beyond loopback although there are no keys.
    allow_unauthenticated: bool = False
    # Host names that a keyless service answers to, besides its own addresses.
    allowed_hosts: _Words = ()
    # Origins, such as https://maps.example.org, at which a proxy serves a keyless service.
    allowed_origins: _Words = ()

    max_body_bytes: _Size = ByteSize(256 * 2**20)
    max_readings: PositiveInt = Limits.readings
    max_mesh_nodes: PositiveInt = Limits.mesh_nodes
    max_grid_points: PositiveInt = Limits.grid_points
    max_formula_length: PositiveInt = Limits.formula_length
    max_json_depth: PositiveInt = 32
    max_queue_depth: PositiveInt = 1_000
    max_run_seconds: float = Field(default=900, gt=0)
    max_memory_bytes: _Size = Field(default_factory=_half_of_memory)
    max_request_seconds: float = Field(default=300, gt=0)
    max_stall_seconds: float = Field(default=60, gt=0)
    # Below the 60 s after which nginx, and many a load balancer, gives up on an answer.
    max_wait_seconds: float = Field(default=50, ge=0)
    retention_days: float = Field(default=7, gt=0, le=36_500)
    lease_seconds: float = Field(default=15, ge=1, le=3_600)

    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, path: Path) -> Path:
        return path.expanduser().resolve()

    @field_validator("root_path")
    @classmethod
    def _prefix(cls, path: str) -> str:
        # It is written into the page and into headers as it stands.
        segments = [segment for segment in path.split("/") if segment]
        if not all(re.fullmatch(r"(?!\.+$)[\w.~-]+", segment, re.ASCII) for segment in segments):
            raise ValueError("should be a path of letters, digits and - . _ ~, such as /headwater")
        return "".join(f"/{segment}" for segment in segments)

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: Any) -> Any:
        return level.lower() if isinstance(level, str) else level

    @property
    def limits(self) -> Limits:
        """The limits that the solver enforces."""
        return Limits(
            readings=self.max_readings,
            mesh_nodes=self.max_mesh_nodes,
            grid_points=self.max_grid_points,
            formula_length=self.max_formula_length,
        )

    @property
    def retention_seconds(self) -> float:
        return self.retention_days * 86_400

    @property
    def is_loopback(self) -> bool:
        """Whether only this machine can reach `host`."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def check_exposure(self) -> None:
        """Raise `ConfigError` if listening on `host` would let strangers in unasked."""
        if not (self.is_loopback or self.api_keys or self.allow_unauthenticated):
            raise ConfigError(
                f"Other machines can reach {self.host}: set {_PREFIX}API_KEYS, or let anyone in "
                f"with --allow-unauthenticated ({_PREFIX}ALLOW_UNAUTHENTICATED=true)."
            )

    def environment(self) -> dict[str, str]:
        """This process's environment, changed so that a child process reads this very config."""
        variables = dict(os.environ)
        for name, value in self:
            text = ",".join(value) if isinstance(value, tuple) else str(value)
            variables[_PREFIX + name.upper()] = "" if value is None else text
        return variables


def load_config(**overrides: Any) -> Config:
    """The environment's settings, under those overrides that are not None.

    Raises `ConfigError`, which names the variable but never its value: that may be a secret.
    """
    try:
        return Config(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        causes = (
            f"{_PREFIX}{str(item['loc'][0]).upper()}: {item['msg'].removeprefix('Value error, ')}"
            for item in error.errors()
        )
        raise ConfigError("; ".join(causes)) from None
