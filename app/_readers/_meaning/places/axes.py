"""What the bracket in a heading such as "X (Northing)" says of its axis."""

import re

from app._readers._cells.names import compass_letter, narrowed, role_of
from app._readers._meaning.columns.roles import Roles
from app._readers._table.table import Column, Table
from solver._contract.errors import refuse

_NOTE = re.compile(r"[(\[{](.*?)[)\]}]")
_DEGREES = re.compile(r"[°º]|\bdeg(?:rees?)?\b|\bdd\b", re.IGNORECASE)


def follow_brackets(roles: Roles, table: Table, *, may_swap: bool) -> None:
    """Surveyors in much of Europe and Asia call the northing X."""
    if not {"x", "y"} <= set(roles.chosen):
        return
    x, y = columns = roles.chosen["x"], roles.chosen["y"]
    notes = [_notes(column, table) for column in columns]
    said = list(map(_axis_in, notes))
    in_degrees = [
        axis in ("longitude", "latitude") or bool(_DEGREES.search(" ".join(own)))
        for axis, own in zip(said, notes, strict=True)
    ]
    roles.degrees |= all(in_degrees)
    turned = said[0] in ("y", "latitude"), said[1] in ("x", "longitude")
    if not (may_swap and any(turned)):
        return
    if all(said) and not all(turned):
        raise refuse(
            "/columns/x",
            f"{x.title} and {y.title} are headed as the same direction; choose the easting as x "
            f'and the northing as y, as in {{"columns": {{"x": {y.number}, "y": {x.number}}}}}',
        )
    roles.chosen |= {"x": y, "y": x}
    table.steps.append(f"As their headings say, {y.title} was read as x (east), {x.title} as y.")


def _notes(column: Column, table: Table) -> list[str]:
    """Only a bare letter leaves its direction open."""
    heading = narrowed(column.name or "")
    if not re.search(r"(?<![a-z])[xy]|[xy](?![a-z])", _NOTE.sub("", heading).lower()):
        return []
    return _NOTE.findall(heading) + table.below_heading(column)


def _axis_in(notes: list[str]) -> str | None:
    for note in notes:
        # The N of "UTM 32 N" is a hemisphere.
        parts = re.findall(r"[^\W\d_]{3,}", note) + re.split("[,;]", note.strip("()[]"))[:1]
        for part in filter(str.isalpha, (part.strip("°º ") for part in parts)):
            axis = role_of(part) or compass_letter(part)
            if axis in ("x", "y", "longitude", "latitude"):
                return axis
    return None
