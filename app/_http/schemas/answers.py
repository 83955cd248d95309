"""The answers other than a result."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from worker._face import Status


class Answer(BaseModel):
    """A field's docstring is its description. Later releases may add fields."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class FieldError(Answer):
    pointer: str
    """A JSON pointer into the request; empty for the request as a whole."""
    detail: str
    """What is wrong, and what to change."""
    parameter: str | None = None
    """The query parameter or header that is meant, if it is not the body."""


class Problem(Answer):
    """An error, as RFC 9457 has it."""

    type: str
    title: str
    status: int
    code: str
    """A stable name for the kind of error."""
    detail: str
    errors: list[FieldError]
    job_status: Status | None = None
    """With a 409: where the job stands."""


class Notice(Answer):
    code: str
    message: str


class Failure(Notice):
    """Why a job failed."""

    errors: list[FieldError]


class Iteration(Answer):
    """One step of the search for λ."""

    iteration: int
    lambda_: float = Field(alias="lambda")
    residual_rms: float
    source_norm: float
    mesh_size: float


class Links(Answer):
    """Paths on this service."""

    self: str
    cancel: str
    readings: str
    result: str
    netcdf: str
    csv: str
    png: str
    geotiff: str
    geojson: str
    residuals: str
    report: str


class Job(Answer):
    id: str
    status: Status
    label: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    """When a finished job and its data will be removed."""
    attempts: int
    """How often a worker has started on it."""
    history: list[Iteration]
    """Grows while the job runs."""
    error: Failure | None
    input: dict[str, Any] | None
    """For a file: which columns were read as what, and any projection."""
    links: Links


class JobPage(Answer):
    jobs: list[Job]
    next_cursor: str | None
    """Null on the last page."""


class Health(Answer):
    status: Literal["ok"]
    workers: int
    """How many workers take jobs."""
    queued: int
    authentication: bool
    """Whether the service asks for a key."""
    version: str


class Readings(Answer):
    """The lists from `rows` on have one entry for each reading that was kept."""

    count: int
    """All the readings, before thinning."""
    dimension: int
    bounds: list[list[float]]
    """[lowest, highest] along each axis: of the domain, or of an open site's sensors and map."""
    outline: list[list[list[float]]] | None
    """In 2D: the domain's edge, as lines of [x, y]. An open site has none."""
    equation: Literal["transient", "steady"]
    units: dict[str, str]
    settings: dict[str, Any]
    """The request without its arrays, as a result has it."""
    rows: list[int]
    """Each reading's row in the input, counted from 1."""
    sensors: list[list[float]]
    times: list[float] | None
    measured: list[float | None]
    names: list[str] | None
    censored: list[bool] | None
    """True where `measured` is a limit of detection, and the real value lies below it."""
    fitted: list[float | None] | None
    """Null until the job has succeeded, like the two that follow."""
    standardized_residuals: list[float | None] | None
    suspect: list[bool] | None


class Column(Answer):
    number: int
    name: str | None
    kind: str
    """number, date or text."""
    samples: list[str]


class Option(Answer):
    value: str
    rows: int


class Choice(Answer):
    column: str
    """A key for `file.where`."""
    values: list[Option]


class Preview(Answer):
    """What cannot be known until `errors` are settled is null or empty."""

    format: str
    columns: list[Column]
    chosen: dict[str, int]
    """The number of the column for each role."""
    choices: list[Choice]
    """The columns that `file.where` must settle, or has settled."""
    row_count: int | None
    extent: list[list[float]] | None
    """The sensors' [lowest, highest] along each axis, after any projection."""
    time_range: list[float] | None
    sensors: list[list[float]]
    """A sample of the places."""
    values: list[float | None]
    censored: list[bool] | None
    """For each of `values`, whether it is a detection limit. Null if none is."""
    names: list[str] | None
    outline: list[list[list[float]]] | None
    groups: list[str]
    """The boundary groups of a mesh file."""
    settings: dict[str, Any] | None
    """A JSON request's own settings, without its arrays."""
    units: dict[str, str]
    """Those of the settings, and under a model those that the table's headings add."""
    input: dict[str, Any] | None
    warnings: list[Notice]
    errors: list[FieldError]
