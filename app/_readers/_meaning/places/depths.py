"""A depth beside an elevation: either alone may not be the height of a sample."""

import re

import numpy as np

from app._readers._cells.markers import find_markers
from app._readers._cells.names import words
from app._readers._cells.numbers import decimal_marks, to_numbers
from app._readers._meaning.columns.beside import GROUND
from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.readings.arrays import Readings
from app._readers._options import FileOptions
from app._readers._table.table import Column, Table
from solver._contract.arrays import Floats
from solver._contract.quantities import factor_between
from solver._contract.result import Notice

_OF_A_SAMPLE = re.compile(r"sampl|sensor|probe|intake|port|mid|entnahme")
_OF_AN_END = re.compile(r"\b(?:top|bottom|bot|base|from|to)\b")


def settle_heights(readings: Readings, roles: Roles, table: Table, options: FileOptions) -> None:
    height = roles.chosen["z"]
    if ground := roles.beside.get("ground"):
        levels = _numbers(readings, ground, height, table, options)
        levels = levels[np.isfinite(levels)]
        if levels.size and (relief := np.ptp(levels)):
            message = (
                f"The depths in {height.title} were used as z, as if the ground were level, but it "
                f"varies by {relief:.3g} in {ground.title}. To place the samples at their heights, "
                f'set {{"columns": {{"z": {ground.number}}}}}, and the depths are subtracted.'
            )
            readings.notices.append(Notice("columns_assumed", message))
    if (column := roles.beside.get("depth")) is None:
        return
    depths, heights = _numbers(readings, column, height, table, options), readings.arrays["z"]
    places = readings.arrays["x"] + 1j * readings.arrays["y"]
    order = np.argsort(places)
    in_one_well = places[order][1:] == places[order][:-1]
    heading, own = (" ".join(words(each.name or "")) for each in (column, height))
    # The ground has one height at a well, however deep the samples are.
    if (in_one_well & (np.diff(heights[order]) != 0)).any() and not GROUND.search(own):
        return
    if _OF_A_SAMPLE.search(own) or not np.nan_to_num(depths).any():
        return
    is_nested = (in_one_well & (np.abs(np.diff(depths[order])) > 0)).any()
    is_meant = is_nested and (_OF_A_SAMPLE.search(heading) or own != "z")
    if (GROUND.search(own) or is_meant) and not _OF_AN_END.search(heading):
        # Some count depths downwards with a minus.
        readings.arrays["z"] = heights - (-depths if np.nanmax(depths) <= 0 else depths)
        sentence = f"z is the ground's height in {height.title}, less the depth in {column.title}."
        table.steps.append(sentence)
        if not GROUND.search(own):
            mend = (
                'If the heights are the samples\' own, head them "sample z" and choose that as z.'
            )
            readings.notices.append(Notice("columns_assumed", f"{sentence} {mend}"))
        readings.drop(np.isnan(depths), "missing_readings", f"{column.title} has no number")
        return
    message = (
        f"The heights in {height.title} were used as z, and {column.title} was not. If they are "
        f"those of the ground, the samples lie up to {np.nanmax(np.abs(depths)):.3g} lower: head "
        'the columns "ground z" and "sample depth", and choose the first as z in "columns".'
    )
    readings.notices.append(Notice("columns_assumed", message))


def _numbers(
    readings: Readings, column: Column, like: Column, table: Table, options: FileOptions
) -> Floats:
    """In the unit of the column `like`, where both name one."""
    cells = readings.cells_of(column)
    mark: str | None = options.decimal
    mark = mark or decimal_marks({"z": cells}, readings.rows, semicolons=table.semicolons)["z"]
    numbers = to_numbers(cells, mark)[0]
    numbers[find_markers(numbers, options.missing, is_value=False)[0] | np.isinf(numbers)] = np.nan
    given, wanted = (unit_of(each, "length", table) for each in (column, like))
    return numbers * (factor_between(given, wanted) or 1 if given and wanted else 1)
