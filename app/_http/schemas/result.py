"""A result as JSON."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from app._http.schemas.answers import Answer, Iteration, Notice

Row: TypeAlias = list[float | None]
GridValues: TypeAlias = Row | list[Row] | list[list[Row]]
Interval: TypeAlias = Annotated[list[float], Field(min_length=2, max_length=2)]
Moments: TypeAlias = Annotated[list[str], Field(min_length=2, max_length=2)]


class Axes(Answer):
    """The coordinates of the grid's points."""

    x: list[float]
    y: list[float] | None = None
    z: list[float] | None = None


class Prior(Answer):
    """The prior that the penalty `auto` learnt: a spectrum (1 + length² k²)^(−smoothness)."""

    smoothness: float
    length: float


class Release(Answer):
    """A source's course in time."""

    times: list[float]
    """On the clock of the readings' times, in `units.time`."""
    dates: list[str] | None = None
    """The same as ISO dates, if the request had dates."""
    rate: list[float]
    """In `units.total`; linear between the times."""
    low: list[float]
    """With `high`, the rate's 95% band."""
    high: list[float]
    mass: float
    """The rate's integral, in `units.mass`."""
    mass_interval: Interval


class PointSource(Answer):
    position: list[float]
    strength: float
    """Its part of ∫f."""
    strength_interval: Interval | None = None
    """With `uncertainty`: [low, high], which holds the strength with 95% probability."""
    position_covariance: list[list[float]] | None = None
    """With `uncertainty`: the covariance of the position, with a row and a column for each axis."""
    release: Release | None = None
    """Under an unknown release: this point's own. `strength` is then its mean rate."""


class ZoneTotal(Answer):
    name: str
    total: float
    """The zone's part of `source_total`."""
    interval: Interval | None = None
    """With `uncertainty`: [low, high], which holds the total with 95% probability."""
    mean: float
    """The mean of the source over the zone."""


class Choice(Answer):
    """What the penalty `choose` took."""

    source: Literal["points", "field"]
    log10_odds: float
    """The odds for it against the other, as a power of ten."""


class Estimate(Answer):
    """Of a property that was given as a range. Dates are ISO texts."""

    value: float | str
    interval: Interval | Moments
    """[low, high], which holds the property with 95% probability."""
    unit: str | None
    informed: bool
    """False where the readings hardly narrowed the range."""
    between: Interval | Moments
    """The range that was given."""


class NoiseParts(Answer):
    """The standard deviations that were learnt."""

    constant: float
    """In `units.measurement`."""
    relative: float
    """Each reading's own error, as a share of what the source adds to it."""
    shared: float
    """The error that all readings of a place share, likewise."""


class Offset(Answer):
    name: str | None
    position: list[float]
    value: float
    """How much too high the place reads, in `units.measurement`."""
    interval: Interval


class Forecast(Answer):
    """The state at other places and times, in `units.measurement`."""

    times: list[float]
    """On the clock of the readings' times, in `units.time`."""
    dates: list[str] | None = None
    """The same as ISO dates, if the request had dates."""
    places: list[list[float]]
    values: list[Row]
    """Indexed [time][place]."""
    low: list[Row]
    """With `high`, the values' 95% band."""
    high: list[Row]
    threshold: float | None = None
    exceedance: list[Row] | None = None
    """With a `threshold`: the chance of being above it, indexed [time][place]."""
    stop: float | None = None
    """When the source is removed, on the clock of `times`."""
    state: list[GridValues]
    """On the grid, for each time."""


class NextSensor(Answer):
    position: list[float]
    remaining: float
    """The share of today's uncertainty that is left once this and those before it are added."""


class DiscretizationUsed(Answer):
    mesh_size: float
    """The side of the largest cell."""
    nodes: int
    time_step: float | None


class Result(Answer):
    """Fields that do not apply to a job are left out."""

    summary: str
    """The answer in one sentence, for people. Its wording may change; read numbers elsewhere."""
    grid: Axes
    source: GridValues
    """f, indexed [z][y][x]; null outside the domain."""
    state: GridValues
    """The fitted u at the final time."""
    source_std: GridValues | None = None
    """With `uncertainty`, but not under `sparse`: the standard deviation of f."""
    seen: GridValues | None = None
    """From 0 to 1: how much the readings say about f there. Results of early releases lack it."""
    noise_level: float
    """The estimated standard deviation of the noise."""
    residual_rms: float
    """The root mean square of fitted minus measured."""
    lambda_: float = Field(alias="lambda")
    """The weight of the penalty, in your units."""
    rule: str
    """The rule that was used in the end."""
    penalty: str
    prior: Prior | None = None
    choice: Choice | None = None
    converged: bool
    """Whether the rule really converged."""
    history: list[Iteration]
    source_norm: float
    """‖f‖ in L²."""
    source_total: float
    """∫f. Under `model`, the inflow, the mass per time or the power, in `units.total`."""
    source_total_std: float | None = None
    source_total_interval: Interval | None = None
    """With `uncertainty`: [low, high], which holds ∫f with 95% probability."""
    effective_dof: float
    """The degrees of freedom that the fit used."""
    sensor_count: int
    """The readings that were used."""
    point_sources: list[PointSource] | None = None
    """Under `sparse`; the strongest first."""
    zones: list[ZoneTotal] | None = None
    """In the request's order."""
    estimates: dict[str, Estimate] | None = None
    """For each of the model's ranges, under the property's name."""
    release: Release | None = None
    """Under an unknown release: of all sources together. `source_total` is then the mean rate."""
    noise: NoiseParts | None = None
    offsets: list[Offset] | None = None
    """With `noise.offsets`: for each place that was read more than once."""
    forecast: Forecast | None = None
    next_sensors: list[NextSensor] | None = None
    """The advised places, best first."""
    discretization: DiscretizationUsed
    timings: dict[str, float]
    """Seconds for each stage."""
    version: str
    warnings: list[Notice]
    assumptions: list[str]
    """Every default that shaped the answer, each in a sentence."""
    settings: dict[str, Any]
    """The request without its arrays, and with its defaults filled in."""
    label: str | None = None
    units: dict[str, str]
    crs: str | None = None
    input: dict[str, Any] | None = None
    """For a file: which columns were read as what, and any projection."""
