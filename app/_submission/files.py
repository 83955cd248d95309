"""`headwater.read`: a user's files as the arguments of `reconstruct`."""

import os
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from types import MappingProxyType
from typing import IO, Any, TypeAlias

import numpy as np

from app._readers import Upload
from app._readers._bytes.json_request import member
from app._readers._request.draft import Draft
from app._readers._request.problem import problem_of, request_of
from app._readers._request.steps import complete
from app._submission import Parts, with_changes
from app._submission.changes import as_part, in_part
from solver import _validate
from solver._contract.errors import InputError, refuse
from solver._contract.parsing.settings import ARRAYS
from solver._contract.parsing.times import holds_dates, seconds_since
from solver._contract.problem import Problem
from solver._contract.quantities import factor_between
from solver._contract.result import Notice
from worker._face import Config, load_config

File: TypeAlias = str | os.PathLike[str] | IO[bytes]


def read(
    path: File,
    settings: File | Mapping[str, Any] | None = None,
    *,
    wells: File | None = None,
    domain: File | Mapping[str, Any] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """A table, workbook, GeoJSON file or JSON request, for `reconstruct(**read(path))`.

    That gives what `headwater solve` gives. `settings` is a JSON file or a mapping, and `options`
    are further settings, `columns` and `file` among them. `wells` is a table of names and places.
    `domain` is a file, "extent" or the setting. Raises `InputError` for a file that cannot be read.

    A setting may as well be given to `reconstruct`, which then reads the file under it.
    """
    config = load_config()
    parts = {"data": _load(path, "/data")}
    if isinstance(settings, Mapping):
        parts["settings"] = as_part(settings)
    elif settings is not None:
        parts["settings"] = _load(settings, "/settings")
    if wells is not None:
        parts["wells"] = _load(wells, "/wells")
    if isinstance(domain, Mapping) or domain == "extent":
        options["domain"] = domain if isinstance(domain, Mapping) else {"type": "extent"}
    elif domain is not None:
        parts["domain"] = _load(domain, "/domain")
    files = with_changes(parts, options, config)
    draft = _drafted(files, config)
    given = in_part(files["settings"], config).items()
    arguments = _arrays(draft) | {
        key: value for key, value in given if value is not None and key not in ("columns", "file")
    }
    answer = _Arguments(deepcopy(arguments), read_from=Origin(files, arguments, config))
    answer.supplied = {key: draft.settings.get(key) for key in ("units", "crs")}
    return answer


class _Arguments(dict[str, Any]):
    """The file's `units` and `crs` can be looked up, but leave those keywords free for the user."""

    supplied: dict[str, Any]

    def __missing__(self, key: str) -> Any:
        value = self.supplied[key]
        return MappingProxyType(value) if isinstance(value, dict) else value


@dataclass(frozen=True, eq=False, repr=False)
class Origin:
    """The files behind the `arguments` that `read` returned. The user may edit a copy of those."""

    files: Parts
    arguments: dict[str, Any]
    config: Config

    def __repr__(self) -> str:
        return f"<read from {self.files['data'].name or 'a file'}>"

    def __call__(self, request: Mapping[str, Any]) -> Problem:
        draft = _drafted(self.files_for(request), self.config)
        if not self.is_edited(request):
            return problem_of(draft)
        stated = self._edited(draft, request)
        assert draft.readings
        is_in_order = _same(request.get("sensors"), self.arguments["sensors"])
        rows = draft.readings.rows if is_in_order else None
        problem = _validate(stated, self.config.limits, rows=rows)
        return replace(
            problem,
            notices=(*draft.notices(), *problem.notices),
            input=draft.account(),
            assumptions=(*draft.assumptions, *problem.assumptions),
        )

    def is_edited(self, request: Mapping[str, Any]) -> bool:
        """Whether its readings differ from the file's."""
        return not all(_same(request.get(name), self.arguments.get(name)) for name in ARRAYS)

    def files_for(self, request: Mapping[str, Any]) -> Parts:
        """With its settings."""
        changes = {
            key: request.get(key)
            for key in (*self.arguments, *request)
            if key not in ARRAYS
            and as_part({key: request.get(key)}) != as_part({key: self.arguments.get(key)})
        }
        return with_changes(self.files, changes, self.config)

    def edited(self, request: Mapping[str, Any]) -> tuple[dict[str, Any], list[Notice]]:
        """A request with its own readings that needs no file, and the reader's warnings."""
        draft = _drafted(self.files_for(request), self.config)
        return self._edited(draft, request), draft.notices()

    def _edited(self, draft: Draft, request: Mapping[str, Any]) -> dict[str, Any]:
        now = _arrays(draft)
        for name in ARRAYS:
            if not _same(now.get(name), self.arguments.get(name)):
                raise refuse(
                    f"/{name}",
                    "would be read otherwise under these settings, and the readings have been "
                    "edited since; give the settings to read(), and edit what that returns",
                )
        stated = request_of(draft) | {name: request.get(name) for name in ARRAYS}
        # Some of the reader's warnings come only with the file's own problem.
        with suppress(InputError):
            problem_of(draft)
        clock = _clock(draft)
        if clock and stated.get("model") is None and holds_dates(stated["times"]):
            stated["times"] = seconds_since(clock[0], stated["times"]) / clock[1]
        return stated


def _load(file: File, pointer: str) -> Upload:
    if not isinstance(file, str | os.PathLike):
        if not hasattr(file, "read"):
            raise refuse(pointer, f"must be a path or an open file, not a {type(file).__name__}")
        content: str | bytes = file.read()
        return Upload(content.encode() if isinstance(content, str) else content)
    path = Path(file).expanduser()
    return Upload(path.read_bytes(), path.name)


def _drafted(files: Parts, config: Config) -> Draft:
    draft = Draft(
        files["data"],
        files["settings"].content,
        files.get("domain"),
        files.get("wells"),
        config.limits,
        config.max_body_bytes,
        config.max_json_depth,
    )
    complete(draft)
    return draft


def _arrays(draft: Draft) -> dict[str, Any]:
    """With dates as dates, also where an equation counts them."""
    request = request_of(draft)
    arrays = {name: request[name] for name in ARRAYS if request.get(name) is not None}
    if (clock := _clock(draft)) and not draft.demands and "times" in arrays:
        gaps = (arrays["times"] * clock[1] * 1e6).round().astype("timedelta64[us]")
        arrays["times"] = np.datetime64(clock[0], "us") + gaps
    return arrays


def _clock(draft: Draft) -> tuple[datetime, float] | None:
    """The date from which the table's times are counted, and the seconds in their unit."""
    time = draft.readings and draft.readings.time
    if not (seconds := factor_between(member(time, "unit") or "", "s")):
        return None
    try:
        origin = datetime.fromisoformat(str(member(time, "origin")))
    except ValueError:
        # The times are numbers, or times of day.
        return None
    return origin.replace(tzinfo=None), seconds


def _same(first: Any, second: Any) -> bool:
    if first is None or second is None or np.ma.is_masked(first):
        return first is second
    try:
        ours, theirs = np.asarray(first), np.asarray(second)
        return ours.shape == theirs.shape and bool(
            ((ours == theirs) | ((ours != ours) & (theirs != theirs))).all()
        )
    except (TypeError, ValueError):
        return False
