"""A table's readings: its columns get roles, its cells are read, its places make a site."""

from app._readers._bytes.json_request import member
from app._readers._cells.zoned_times import home_zone
from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.columns.roles import assign_roles
from app._readers._meaning.columns.time import ask_for_times
from app._readers._meaning.columns.value import like_places
from app._readers._meaning.places.axes import follow_brackets
from app._readers._meaning.places.projection import parse_crs
from app._readers._meaning.readings.arrays import Readings, read_readings
from app._readers._meaning.readings.checks import warn_of_unused_dates
from app._readers._meaning.times.clock import (
    convert_times,
    count_from_start,
    has_numeric_clock,
    headed_unit,
    unit_asked_for,
)
from app._readers._meaning.times.day_numbers import with_clocks_marked, with_dates_marked
from app._readers._meaning.units.row_units import into_one_unit
from app._readers._request.draft import Draft
from app._readers._request.places import find_site
from app._readers._table.formats.matrix import ask_for_pixel_size
from app._readers._table.layouts.joining import ask_for_wells
from app._readers._table.layouts.rounds import with_advice_on_rounds
from app._readers._table.table import Column, Table
from solver._contract.errors import InputError, refuse


def read_table(draft: Draft, table: Table) -> None:
    _choose_columns(draft, table)
    draft.readings = readings = _read_cells(draft, table)
    if (time := draft.roles.chosen.get("time")) and time.kind not in ("date", "clock"):
        _convert_times(draft, table, readings, time)
    elif time and draft.roles.clock and "time" in readings.arrays:
        clock = draft.roles.clock.title
        table.steps.append(f"The dates in {time.title} were joined with the times in {clock}.")
    if "length_unit" in draft.roles.beside and not draft.roles.degrees:
        _convert_places(draft, table, readings)
    draft.site = find_site(draft, table, readings)
    if not (draft.steady or time or "time" in draft.choices):
        warn_of_unused_dates(readings, table)


def _convert_times(draft: Draft, table: Table, readings: Readings, time: Column) -> None:
    unit, stated = member(draft.settings, "units", "time"), draft.options.time_unit
    wanted = unit if draft.demands else stated or unit
    if units := draft.roles.beside.get("time_unit"):
        if draft.options.time_origin and len(set(readings.cells_of(units))) > 1:
            raise refuse(
                "/file/time_origin", f"has no one unit, since those in {units.title} differ"
            )
        wanted = into_one_unit(readings, units, "time", wanted, table)
        counted = readings.time or {"description": "Times are counted from 0"}
        readings.time = counted | {"unit": wanted}
    elif headed := headed_unit(time, table):
        convert_times(readings, time, table, headed, wanted)
    elif asked := unit_asked_for(readings, time, table, unit or stated, stated):
        convert_times(readings, time, table, asked, unit)
    if draft.demands:
        count_from_start(readings, time, table, draft.demands.model)


def _convert_places(draft: Draft, table: Table, readings: Readings) -> None:
    units, crs = draft.settings.get("units") or {}, draft.settings.get("crs") or table.crs
    wanted = member(units, "length") or unit_of(draft.roles.chosen["x"], "length", table)
    if not wanted and crs:
        wanted = parse_crs(crs).axis_info[0].unit_name
    unit = into_one_unit(readings, draft.roles.beside["length_unit"], "length", wanted, table)
    if draft.demands and not wanted and isinstance(units, dict):
        draft.settings["units"] = units | {"length": unit}


def _choose_columns(draft: Draft, table: Table) -> None:
    demands = draft.demands
    if not demands and draft.choices.get("head") is not None:
        raise refuse("/columns/head", 'gives the flow of a "model" of the type "plume"')
    home_zone(draft.options)
    if not has_numeric_clock(demands.model if demands else None, draft.options):
        dated = isinstance(draft.options.time_origin, str)
        choice = draft.choices.get("time")
        table.columns = with_dates_marked(table.columns, choice, dated_origin=dated)
    table.columns = with_clocks_marked(table, draft.choices.get("time"))
    if table.may_be_image and not draft.choices:
        raise ask_for_pixel_size()
    draft.roles = assign_roles(
        table, draft.choices, draft.dimension(), steady=draft.steady, demands=demands
    )
    if draft.roles.errors:
        wells = [] if draft.wells or "x" in draft.roles.chosen else ask_for_wells(table)
        errors = with_advice_on_rounds(draft.roles.errors, table)
        raise InputError(errors + wells if like_places(table.columns) else wells + errors)
    is_transient = demands or member(draft.settings, "equation", "type") == "transient"
    if is_transient and not (draft.steady or "time" in draft.roles.chosen | draft.choices):
        ask_for_times(table, draft.roles.chosen)
    follow_brackets(draft.roles, table, may_swap=not {"x", "y"} & set(draft.choices))
    if demands:
        demands.check_levels(draft.roles.chosen, table)


def _read_cells(draft: Draft, table: Table) -> Readings:
    counting = draft.counting()
    try:
        return read_readings(table, draft.roles, draft.options, draft.reader.limits, counting)
    except InputError as error:
        if (doubt := error.errors[0]).pointer in ("/file/decimal", "/file/date_order"):
            raise refuse(doubt.pointer, f"{doubt.detail}. {table.listing()}") from None
        raise
