"""A problem and its result → a download, written piece by piece into a file.

`FORMATS` maps each download's name to its media type and writer. The writers are safe to call
from several threads, and each imports its libraries on first use.
"""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import IO

from app._writers._json import write_document
from solver._contract.lengths import reconcile_length
from solver._contract.problem import Problem
from solver._contract.result import Result

__all__ = ["FORMATS", "REPORT_POLICY", "Format", "write_document"]

# The report's Content-Security-Policy: it runs nothing, and fetches nothing.
REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; "
    "form-action 'none'"
)


@dataclass(frozen=True)
class Format:
    media_type: str
    module: str
    function: str = "write"

    def write(self, problem: Problem, result: Result, file: IO[bytes]) -> None:
        # A job that an older release stored has not been through this check.
        checked = reconcile_length(problem)
        added = (notice for notice in checked.notices if notice not in problem.notices)
        result = replace(result, warnings=(*added, *result.warnings))
        getattr(import_module(f"{__name__}.{self.module}"), self.function)(checked, result, file)


FORMATS = {
    "result.json": Format("application/json", "_json"),
    "result.nc": Format("application/x-netcdf", "_netcdf"),
    "result.csv": Format("text/csv; charset=utf-8", "_csv", "write_grid"),
    "result.png": Format("image/png", "_figure"),
    "result.tif": Format("image/tiff", "_gis.geotiff"),
    "result.geojson": Format("application/geo+json", "_gis.geojson"),
    "residuals.csv": Format("text/csv; charset=utf-8", "_csv", "write_readings"),
    "report.html": Format("text/html; charset=utf-8", "_report"),
}
