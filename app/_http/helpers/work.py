"""What a helper does for each kind of task."""

from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from app._example import example_request
from app._http.documents import encode, job_document
from app._http.intake.parts import digest, split
from app._http.readings import readings_document
from app._readers import Upload, preview
from app._sites import example_site
from app._submission import Parts, read, read_again
from app._submission.changes import read_changes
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
        return self._accept(lambda: read(parts, self._config), owner, idempotency)

    def rerun(self, body: bytes, job_id: str, owner: str, key: str | None) -> bytes:
        def read_changed() -> tuple[Problem, Parts]:
            problem, sent = self._jobs.submission(job_id, owner=owner)
            kept = {name: Upload(*part) for name, part in sent.items()}
            return read_again(problem, kept, read_changes(body, self._config), self._config)

        parts = {"job": Upload(job_id.encode(errors="replace")), "changes": Upload(body)}
        idempotency = None if key is None else Idempotency(key, digest(parts))
        return self._accept(read_changed, owner, idempotency)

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

    def site(self, output: IO[bytes], site: str, name: str) -> None:
        output.write(example_site(site).files()[name])

    def _accept(
        self,
        reading: Callable[[], tuple[Problem, Parts]],
        owner: str,
        idempotency: Idempotency | None,
    ) -> bytes:
        job = idempotency and self._jobs.admit(owner=owner, idempotency=idempotency)
        if not job:
            problem, kept = reading()
            sent = {name: (part.content, part.name) for name, part in kept.items()}
            self._before_storing()
            job = self._jobs.submit(problem, sent=sent, owner=owner, idempotency=idempotency)
        return encode(job_document(job, self._config.root_path))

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
