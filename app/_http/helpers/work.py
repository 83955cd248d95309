"""What a helper does for each kind of task."""

from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from app._example import example_request
from app._http.documents import encode, job_document
from app._http.intake.parts import digest, split
from app._http.readings import readings_document
from app._readers import Upload, preview, read_json, read_upload
from app._writers import FORMATS, write_document
from solver._contract.problem import Problem
from worker._face import Config, Idempotency, Jobs, NotReadyError


class Work:
    """A method for each action. `before_storing` returns once this process will be left to end."""

    def __init__(self, config: Config, before_storing: Callable[[], None]) -> None:
        self._config = config
        self._jobs = Jobs(config)
        self._before_storing = before_storing

    def submit(self, body: bytes, content_type: str, owner: str, key: str | None) -> bytes:
        parts = split(content_type, body)
        idempotency = None if key is None else Idempotency(key, digest(parts))
        job = idempotency and self._jobs.admit(owner=owner, idempotency=idempotency)
        if not job:
            problem = self._read(parts)
            self._before_storing()
            job = self._jobs.submit(problem, owner=owner, idempotency=idempotency)
        return encode(job_document(job, self._config.root_path))

    def preview(self, output: IO[bytes], body: bytes, content_type: str) -> None:
        output.write(encode(preview(**self._upload_arguments(split(content_type, body)))))

    def download(self, output: IO[bytes], job_id: str, owner: str, name: str) -> None:
        result = self._jobs.result(job_id, owner=owner)
        FORMATS[name].write(self._jobs.problem(job_id, owner=owner), result, output)

    def readings(self, output: IO[bytes], job_id: str, owner: str, limit: int) -> None:
        result = None
        with suppress(NotReadyError):
            result = self._jobs.result(job_id, owner=owner)
        problem = self._jobs.problem(job_id, owner=owner)
        write_document(readings_document(problem, result, limit), output)

    def example(self, output: IO[bytes], sensors: int, noise: float, seed: int) -> None:
        output.write(encode(example_request(sensors, noise, seed)))

    def _read(self, parts: dict[str, Upload]) -> Problem:
        config = self._config
        if "request" in parts:
            return read_json(parts["request"].content, config.limits, config.max_json_depth)
        return read_upload(**self._upload_arguments(parts))

    def _upload_arguments(self, parts: dict[str, Upload]) -> dict[str, Any]:
        return {
            "data": parts.get("data") or parts["request"],
            "settings": parts["settings"].content if "settings" in parts else None,
            "domain": parts.get("domain"),
            "wells": parts.get("wells"),
            "limits": self._config.limits,
            "max_unpacked_bytes": self._config.max_body_bytes,
            "max_depth": self._config.max_json_depth,
        }
