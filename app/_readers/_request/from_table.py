"""A table's readings: its columns get roles, its cells are read, its places make a site."""

from app._readers._bytes.json_request import member
from app._readers._cells.zoned_times import home_zone
from app._readers._meaning.columns.roles import assign_roles
from app._readers._meaning.places.axes import follow_brackets
from app._readers._meaning.readings.arrays import Readings, read_readings
from app._readers._meaning.readings.checks import (
    warn_of_unused_dates,
)
from app._readers._meaning.times.clock import convert_times, count_from_start, has_numeric_clock
from app._readers._meaning.times.day_numbers import with_dates_marked
from app._readers._request.draft import Draft
from app._readers._request.places import find_site
from app._readers._table.formats.matrix import ask_for_pixel_size
from app._readers._table.layouts.joining import ask_for_wells
from app._readers._table.table import Table
from solver._contract.errors import InputError, refuse


def read_table(draft: Draft, table: Table) -> None:
    _choose_columns(draft, table)
    draft.readings = _read_cells(draft, table)
    if (time := draft.roles.chosen.get("time")) and time.kind not in ("date", "clock"):
        unit = member(draft.settings, "units", "time")
        wanted = unit if draft.demands else draft.options.time_unit or unit
        convert_times(draft.readings, time, table, wanted)
        if draft.demands:
            count_from_start(draft.readings, time, table, draft.demands.model)
    draft.site = find_site(draft, table, draft.readings)
    if not (draft.steady or time or "time" in draft.choices):
        warn_of_unused_dates(draft.readings, table)


def _choose_columns(draft: Draft, table: Table) -> None:
    demands = draft.demands
    if not demands and draft.choices.get("head") is not None:
        raise refuse("/columns/head", 'gives the flow of a "model" of the type "plume"')
    home_zone(draft.options)
    if not has_numeric_clock(demands.model if demands else None, draft.options):
        dated = isinstance(draft.options.time_origin, str)
        choice = draft.choices.get("time")
        table.columns = with_dates_marked(table.columns, choice, dated_origin=dated)
    if table.may_be_image and not draft.choices:
        raise ask_for_pixel_size()
    draft.roles = assign_roles(
        table, draft.choices, draft.dimension(), steady=draft.steady, demands=demands
    )
    if draft.roles.errors:
        wells = [] if draft.wells or "x" in draft.roles.chosen else ask_for_wells(table)
        raise InputError(wells + draft.roles.errors)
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
