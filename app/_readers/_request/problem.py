"""A complete draft → a validated `Problem`."""

from dataclasses import replace
from typing import Any

from app._readers._meaning.readings.checks import warn_of_default_equation
from app._readers._meaning.times.clock import as_dates
from app._readers._meaning.times.time_labels import time_labels
from app._readers._meaning.units.mismatch import warn_of_mismatches
from app._readers._request.domain import naming_slips
from app._readers._request.draft import Draft
from app._readers._request.from_json import is_dated
from app._readers._request.pointers import ROLE_OF_ARRAY, in_terms_of_file
from solver import _validate
from solver._contract import distortion
from solver._contract.errors import InputError
from solver._contract.problem import Problem


def request_of(draft: Draft) -> dict[str, Any]:
    assert draft.site and draft.readings
    arrays = {name: draft.readings.arrays.get(role) for name, role in ROLE_OF_ARRAY.items()}
    arrays |= {name: draft.readings.notes.get(name) for name in ("censored", "names")}
    request = draft.settings | arrays | {"sensors": draft.site.sensors}
    if draft.demands and is_dated(dates := draft.request.get("times")):
        request["times"] = [dates[row - 1] for row in draft.readings.rows]
    elif (counting := draft.counting()).by_model and counting.unit:
        request["times"] = as_dates(draft.readings.arrays["time"], counting)
    elif column := draft.roles.time_label:
        cells = draft.readings.cells_of(column)
        request["times"] = time_labels(cells, column, draft.readings.rows, draft.options)
    return request


def problem_of(draft: Draft) -> Problem:
    assert draft.site and draft.readings
    if draft.table and not draft.demands and draft.settings.get("domain") is None:
        draft.site.check_unit_box()
    request = request_of(draft)
    rows = draft.readings.rows if draft.table or draft.readings.notices else None
    try:
        with naming_slips(draft):
            problem = _validate(request, draft.reader.limits, rows=rows)
    except InputError as error:
        errors = [in_terms_of_file(one, draft.table, draft.roles.chosen) for one in error.errors]
        raise type(error)(errors) from None
    if draft.table and not draft.demands:
        if draft.settings.get("equation") is None:
            warn_of_default_equation(draft.readings, draft.site.sensors)
        draft.readings.notices += warn_of_mismatches(
            draft.table,
            draft.roles.chosen,
            problem,
            draft.settings.get("equation"),
            draft.options,
            draft.site,
        )
    # The preview has had to judge the projection without validation.
    notices = (notice for notice in draft.notices() if notice.code != distortion.CODE)
    return replace(
        problem,
        notices=(*notices, *problem.notices),
        input=draft.account(),
        assumptions=(*draft.assumptions, *problem.assumptions),
    )
