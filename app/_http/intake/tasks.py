"""What is done with a body, the same in a thread and in a reader process."""

from dataclasses import dataclass
from typing import Any, Literal

from app._http.documents import encode, job_document
from app._http.intake.parts import digest, split
from app._readers import Upload, preview, read_json, read_upload
from solver._contract.problem import Problem
from worker._face import Config, Idempotency, Job, Jobs


@dataclass(frozen=True, kw_only=True)
class Task:
    action: Literal["submit", "preview"]
    content_type: str
    owner: str
    idempotency_key: str | None = None


def perform(task: Task, body: bytes, config: Config, jobs: Jobs) -> bytes:
    """The new job, or the preview, as JSON."""
    parts = split(task.content_type, body)
    if task.action == "preview":
        return encode(preview(**_upload_arguments(parts, config)))
    return encode(job_document(_submit(task, parts, config, jobs)))


def _submit(task: Task, parts: dict[str, Upload], config: Config, jobs: Jobs) -> Job:
    idempotency = None
    if task.idempotency_key is not None:
        idempotency = Idempotency(task.idempotency_key, digest(parts))
        if earlier := jobs.admit(owner=task.owner, idempotency=idempotency):
            return earlier
    return jobs.submit(_read(parts, config), owner=task.owner, idempotency=idempotency)


def _read(parts: dict[str, Upload], config: Config) -> Problem:
    if "request" in parts:
        return read_json(parts["request"].content, config.limits, config.max_json_depth)
    return read_upload(**_upload_arguments(parts, config))


def _upload_arguments(parts: dict[str, Upload], config: Config) -> dict[str, Any]:
    return {
        "data": parts.get("data") or parts["request"],
        "settings": parts["settings"].content if "settings" in parts else None,
        "domain": parts.get("domain"),
        "limits": config.limits,
        "max_unpacked_bytes": config.max_body_bytes,
        "max_depth": config.max_json_depth,
    }
