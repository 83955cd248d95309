"""What a table supplies to a model: its units, and any water levels."""

from app._readers._meaning.columns.model import Demands
from app._readers._meaning.places.degrees import note_grid_north
from app._readers._meaning.units.real_units import RealUnits
from app._readers._meaning.units.survey import heads_of
from app._readers._meaning.units.unit_column import find_units
from app._readers._request.draft import Draft
from solver._contract.parsing.settings import read_settings


def complete_model(draft: Draft, demands: Demands) -> None:
    assert draft.site and draft.readings
    stated = read_settings({"units": draft.settings.get("units")}).units
    units = RealUnits(draft.table, draft.roles.chosen, {k: text for k, text in stated if text})
    if draft.table:
        units.by_row = find_units(draft.table, draft.roles, draft.readings, demands.kind)
    draft.assumptions += draft.roles.assumptions
    draft.assumptions += units.read(demands.kind, draft.site, draft.readings)
    draft.settings["units"] = units.known
    if draft.table:
        demands.check_rise(draft.roles.chosen["value"], units.known["measurement"])
    draft.assumptions += note_grid_north(demands.model, draft.site)
    if draft.table and (levels := draft.readings.levels):
        heads, sentence = heads_of(levels, draft.site, draft.roles.chosen["head"], draft.table)
        draft.settings["model"] = draft.settings["model"] | {"heads": heads}
        draft.assumptions.append(sentence)
