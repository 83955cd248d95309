"""From the tables in the files to one table, whose rows are readings with places."""

from app._readers._request.draft import Draft
from app._readers._table.layouts.joining import join
from solver._contract.errors import refuse


def join_wells(draft: Draft) -> None:
    if draft.wells_error:
        raise draft.wells_error
    if draft.wells is None:
        return
    if draft.table is None:
        raise refuse("/wells", "places the readings of a table, but this is a JSON request")
    pointer = "/wells" if draft.wells_upload else "/data"
    decimal = draft.options.decimal
    draft.table, name = join(draft.table, draft.wells, draft.choices, decimal, pointer)
    draft.choices.setdefault("name", name.number)
