"""The steps from opened files to a request, in their order. A preview can stop at any."""

from app._readers._meaning.columns.model import Demands
from app._readers._meaning.places.degrees import project_settings
from app._readers._request.domain import naming_slips, open_domain, place_domain
from app._readers._request.draft import Draft
from app._readers._request.from_json import take_request
from app._readers._request.from_table import read_table
from app._readers._request.kinds import noting_choices, selected_rows, settle_values
from app._readers._request.layout import join_wells
from app._readers._request.model import complete_model
from solver._contract.errors import InputError
from solver._contract.parsing.settings import ARRAYS


def complete(draft: Draft) -> None:
    domain_error = None
    try:
        open_domain(draft)
    except InputError as error:
        # The columns are still worth showing.
        domain_error = error
    own = {key: value for key, value in draft.request.items() if key not in ARRAYS}
    draft.settings = own | draft.settings
    draft.demands = Demands.of(draft.settings)
    join_wells(draft)
    if draft.table is None:
        take_request(draft)
    else:
        with selected_rows(draft, draft.table):
            read_table(draft, draft.table)
    if domain_error:
        raise domain_error
    if draft.site and draft.site.degrees:
        draft.settings = project_settings(draft.settings, draft.site)
    with noting_choices(draft):
        if draft.demands:
            complete_model(draft, draft.demands)
        if draft.table:
            settle_values(draft, draft.table)
    with naming_slips(draft):
        place_domain(draft)
