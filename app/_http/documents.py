"""What clients see of a job."""

from typing import Any

import numpy as np
import orjson

from worker._face import Job

# A client may GET every link but `cancel`, so a further route to POST to gets none.
_LINKS = {
    "self": "",
    "cancel": "/cancel",
    "readings": "/readings",
    "result": "/result",
    "netcdf": "/result.nc",
    "csv": "/result.csv",
    "png": "/result.png",
    "geotiff": "/result.tif",
    "geojson": "/result.geojson",
    "residuals": "/residuals.csv",
    "report": "/report.html",
}


def job_document(job: Job, root_path: str) -> dict[str, Any]:
    """Links are paths, so they hold behind any proxy and repeat nothing of the Host header."""
    return {
        "id": job.id,
        "status": job.status,
        "label": job.label,
        "created_at": job.created_at,
        "started_at": job.started_at,
        "finished_at": job.finished_at,
        "expires_at": job.expires_at,
        "attempts": job.attempts,
        "history": job.history,
        "error": job.error,
        "input": job.input,
        "links": {name: f"{root_path}/v1/jobs/{job.id}{ending}" for name, ending in _LINKS.items()},
    }


def encode(document: Any) -> bytes:
    """JSON, with NumPy arrays as lists and NaN as null."""
    return orjson.dumps(document, _as_list, orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)


def _as_list(value: Any) -> Any:
    # orjson writes only contiguous arrays of plain types by itself.
    if isinstance(value, np.ndarray):
        return value.tolist()
    raise TypeError(type(value).__name__)
