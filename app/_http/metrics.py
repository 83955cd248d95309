"""Prometheus figures: the whole service's jobs, from Redis, and this API's own requests."""

from collections.abc import Iterator
from http import HTTPMethod

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from worker._face import OUTCOMES, Figures

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._requests = Counter(
            "headwater_http_requests",
            "Requests that this API has answered.",
            ["method", "route", "status"],
            registry=self._registry,
        )
        self._seconds = Histogram(
            "headwater_http_request_seconds",
            "Time that this API took to answer, with any wait that the client asked for.",
            ["route"],
            buckets=(0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60),
            registry=self._registry,
        )

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        # Clients can make methods up, and each label's value is kept for ever.
        known = method if method in HTTPMethod.__members__ else "other"
        self._requests.labels(known, route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def render(self, figures: Figures | None) -> bytes:
        """The text format. `figures` is None while Redis is away."""
        jobs = CollectorRegistry()
        jobs.register(_JobFigures(figures))
        return generate_latest(jobs) + generate_latest(self._registry)


class _JobFigures(Collector):
    def __init__(self, figures: Figures | None) -> None:
        self._figures = figures

    def collect(self) -> Iterator[Metric]:
        figures = self._figures
        yield GaugeMetricFamily("headwater_redis_up", "Whether Redis answers.", figures is not None)
        if figures is None:
            return
        yield GaugeMetricFamily("headwater_queue_depth", "Jobs that wait.", figures.queued)
        yield GaugeMetricFamily("headwater_jobs_running", "Jobs being solved.", figures.running)
        yield GaugeMetricFamily("headwater_workers", "Workers that take jobs.", figures.workers)
        yield CounterMetricFamily("headwater_jobs_submitted", "Jobs accepted.", figures.submitted)
        yield CounterMetricFamily(
            "headwater_jobs_retried", "Attempts after one was lost.", figures.retried
        )
        yield CounterMetricFamily(
            "headwater_jobs_handed_back", "Jobs that a worker gave back.", figures.handed_back
        )
        outcomes = CounterMetricFamily("headwater_jobs_finished", "Jobs ended.", labels=["outcome"])
        for outcome in OUTCOMES:
            outcomes.add_metric([outcome], figures.outcomes.get(outcome, 0))
        yield outcomes
        for name, meaning, durations in (
            ("headwater_job_wait_seconds", "From submission to the start.", figures.wait_seconds),
            ("headwater_job_run_seconds", "The attempt that ended the job.", figures.run_seconds),
        ):
            yield HistogramMetricFamily(name, meaning, durations.buckets, durations.sum)
