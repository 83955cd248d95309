"""What a reconstruction returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from solver._contract.arrays import Flags, Floats
from solver._contract.display import as_html


@dataclass(frozen=True)
class Notice:
    """A warning: a stable `code`, and a message that a user can act on."""

    code: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """One step of the search for λ, counted from 0."""

    iteration: int
    lambda_: float
    residual_rms: float
    source_norm: float
    mesh_size: float

    def to_dict(self) -> dict[str, Any]:
        """The step under its JSON names."""
        return {name.rstrip("_"): value for name, value in asdict(self).items()}


@dataclass(frozen=True, kw_only=True)
class Release:
    """A source's course in time: its `rate` at `times`, in the total's unit, and a 95% band.

    The rate is linear between the times, which are on the clock of the readings' times. `mass` is
    its integral, in `Result.units["mass"]`. If the request had dates, `dates` are the same times.
    """

    times: tuple[float, ...]
    rate: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    mass: float
    mass_interval: tuple[float, float]
    dates: tuple[str, ...] | None = None


@dataclass(frozen=True)
class PointSource:
    """A source concentrated at `position`; `strength` is its part of ∫f.

    With `uncertainty`, it has the strength's 95% interval and the position's (d, d) covariance.
    Under an unknown release it has its own, and `strength` is that one's mean rate.
    """

    position: tuple[float, ...]
    strength: float
    strength_interval: tuple[float, float] | None = None
    position_covariance: tuple[tuple[float, ...], ...] | None = None
    release: Release | None = None


@dataclass(frozen=True, kw_only=True)
class PriorShape:
    """The shape that the penalty `auto` learnt: a spectrum (1 + length² k²)^(−smoothness)."""

    smoothness: float
    length: float


@dataclass(frozen=True, kw_only=True)
class DiscretizationUsed:
    """The final mesh and time step; a steady problem has no time step."""

    mesh_size: float
    nodes: int
    time_step: float | None


@dataclass(frozen=True, kw_only=True)
class ZoneTotal:
    """The source's `total` and `mean` in a zone. With `uncertainty`, the total's 95% `interval`."""

    name: str
    total: float
    interval: tuple[float, float] | None
    mean: float


@dataclass(frozen=True, kw_only=True)
class Choice:
    """What the penalty `choose` took, and the odds for it against the other, as a power of ten."""

    source: Literal["points", "field"]
    log10_odds: float


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """Of a property that was given as the range `between`, in its `unit`. A date has none.

    `informed` is false where the readings hardly narrowed the range.
    """

    value: float | str
    interval: tuple[float, float] | tuple[str, str]
    unit: str | None
    informed: bool
    between: tuple[float, float] | tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class NoiseParts:
    """The deviations that were learnt.

    `constant` is in the readings' unit. `relative` is each reading's own error and `shared` that of
    all readings of a place, both as shares of what the source adds.
    """

    constant: float
    relative: float
    shared: float


@dataclass(frozen=True, kw_only=True)
class Offset:
    """How much too high a place reads, and the 95% interval. With no `names`, it has none."""

    name: str | None
    position: tuple[float, ...]
    value: float
    interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast:
    """The state at `times` and `places`, in the readings' unit, and its 95% band.

    `values`, `low`, `high` and `exceedance`, the chance of passing `threshold`, are indexed
    [time][place], and `state` [time][z][y][x]. The times, and the `stop` at which the source is
    removed, are on the clock of the readings' times; `dates` are the same times as dates.
    """

    times: tuple[float, ...]
    places: tuple[tuple[float, ...], ...]
    values: Floats
    low: Floats
    high: Floats
    state: Floats
    exceedance: Floats | None = None
    threshold: float | None = None
    stop: float | None = None
    dates: tuple[str, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class NextSensor:
    """An advised place. With it and those before it, this share of today's interval remains."""

    position: tuple[float, ...]
    remaining: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A recovered source. Names are those of the JSON result, with `lambda_` for `lambda`.

    `source`, `state`, `source_std` and `seen` are indexed [z][y][x], with NaN outside the domain.
    `fitted`, `standardized_residuals` and `suspect` have one entry for each input reading;
    where the reading was missing, the standardized residual is NaN. `summary` is the answer in one
    sentence, which a notebook shows with the warnings and the figure.
    """

    grid: dict[str, Floats]
    source: Floats
    state: Floats
    source_std: Floats | None
    source_total_std: float | None
    noise_level: float
    residual_rms: float
    lambda_: float
    rule: str
    penalty: str
    prior: PriorShape | None
    converged: bool
    history: tuple[Iteration, ...]
    source_norm: float
    source_total: float
    effective_dof: float
    sensor_count: int
    point_sources: tuple[PointSource, ...] | None
    discretization: DiscretizationUsed
    timings: dict[str, float]
    version: str
    warnings: tuple[Notice, ...]
    fitted: Floats
    standardized_residuals: Floats
    suspect: Flags
    source_total_interval: tuple[float, float] | None = None
    seen: Floats | None = None
    zones: tuple[ZoneTotal, ...] | None = None
    choice: Choice | None = None
    assumptions: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    estimates: dict[str, Estimate] | None = None
    release: Release | None = None
    noise: NoiseParts | None = None
    offsets: tuple[Offset, ...] | None = None
    forecast: Forecast | None = None
    next_sensors: tuple[NextSensor, ...] | None = None
    summary: str = ""

    def _repr_html_(self) -> str:
        return as_html(self)
