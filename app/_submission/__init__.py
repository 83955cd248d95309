"""What a user sent, from which a problem can be read again under other settings.

Settings shape the reading itself: which columns count, from when dates are counted, what is
projected. So a job keeps its files, and a change of settings reads them afresh. Of a JSON request
it keeps only what its problem does not hold.
"""

from collections.abc import Mapping
from typing import Any

import orjson

from app._readers import Upload, read_upload
from app._readers._bytes.json import decode
from app._readers._bytes.json_request import as_request
from app._submission.changes import as_part, in_part, with_displaced, without_echoes
from app._submission.earlier import restated
from solver import _validate
from solver._contract.parsing.settings import ARRAYS
from solver._contract.parsing.times import holds_dates
from solver._contract.problem import Problem
from worker._face import Config

Parts = Mapping[str, Upload]


def read(parts: Parts, config: Config) -> tuple[Problem, Parts]:
    """The problem in a form's parts or in a JSON `request`, and the parts to keep with it."""
    if "request" in parts:
        document = decode(parts["request"].content, "", config.max_json_depth)
        return _from_request(as_request(document, config.limits), config)
    problem = read_upload(
        parts["data"],
        parts["settings"].content if "settings" in parts else None,
        parts.get("domain"),
        config.limits,
        config.max_body_bytes,
        config.max_json_depth,
        wells=parts.get("wells"),
    )
    return problem, parts


def read_again(
    problem: Problem, kept: Parts, changes: Mapping[str, Any], config: Config
) -> tuple[Problem, Parts]:
    """As `read` would have answered, had the settings of `problem` come with these changes."""
    changes = with_displaced(changes)
    if not kept:
        return restated(problem, changes, config.limits), {}
    if "data" in kept:
        return read(with_changes(kept, without_echoes(changes, problem), config), config)
    arrays = {name: getattr(problem, name) for name in ARRAYS}
    return _from_request(arrays | in_part(kept["rest"], config) | changes, config)


def with_changes(files: Parts, changes: Mapping[str, Any], config: Config) -> Parts:
    """Each key replaces its own whole. Null stays, to hide that key in an uploaded request too."""
    settings = {**in_part(files.get("settings"), config), **changes}
    others = {name: part for name, part in files.items() if name != "domain" or name not in changes}
    return others | {"settings": as_part(settings)}


def _from_request(request: Mapping[str, Any], config: Config) -> tuple[Problem, Parts]:
    problem = _validate(request, config.limits)
    rest = {key: value for key, value in request.items() if key not in ARRAYS}
    times = request.get("times")
    # The problem has dates only as numbers that count from this model's start.
    if times is not None and (problem.times is None or holds_dates(times)):
        rest["times"] = times
    try:
        # Ten times as fast for a mesh. What has passed validation loses nothing by it.
        kept = Upload(orjson.dumps(rest, option=orjson.OPT_SERIALIZE_NUMPY))
    except orjson.JSONEncodeError:
        kept = as_part(rest)
    return problem, {"rest": kept}
