"""The result as a report: one HTML file, with no script and nothing to fetch, that prints well.

Its figures and tables each have a limit, so its size does not grow with the readings.
"""

from functools import cache
from typing import IO

from jinja2 import Environment, PackageLoader, StrictUndefined

from app._writers import REPORT_POLICY
from app._writers._captions import step_lines
from app._writers._report import findings, inputs, method
from app._writers._report.pictures import pictures
from app._writers._terms import in_plain_words
from app._writers._text import plain_name
from app._writers._wells import Wells
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.summary import is_detected, sentence, total_interval


def write(problem: Problem, result: Result, file: IO[bytes]) -> None:
    wells = Wells(problem)
    page = _templates().get_template("report.html")
    text = page.render(
        policy=REPORT_POLICY,
        title=(problem.settings.label or "").strip() or inputs.subject(problem),
        scope=inputs.scope(problem, result, wells),
        sentence=sentence(problem, result),
        has_intervals=is_detected(result) and total_interval(result) is not None,
        warnings=[in_plain_words(warning.message) for warning in result.warnings],
        limits=findings.limits(problem, result),
        pictures=pictures(problem, result, wells),
        points=findings.points(problem, result),
        zones=findings.zones(problem, result),
        releases=findings.releases(problem, result),
        estimates=findings.estimates(problem, result),
        forecast=findings.forecast(problem, result),
        advice=findings.advice(problem, result),
        fit=findings.fit(problem, result),
        readings=inputs.readings(problem, result, wells),
        steps=list(map(in_plain_words, step_lines(problem))),
        properties=inputs.properties(problem),
        site=inputs.site(problem),
        wells=inputs.each_well(problem, result, wells),
        assumptions=list(map(in_plain_words, result.assumptions)),
        method=method.paragraphs(problem, result),
        version=result.version,
    )
    file.write(text.encode())


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else plain_name(str(value)),
    )
    templates.filters["plain_name"] = plain_name
    return templates
