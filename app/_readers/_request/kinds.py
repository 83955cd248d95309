"""Only rows of one kind may be solved together: `file.where` picks them, and the rest checks."""

from collections.abc import Iterator
from contextlib import contextmanager

from app._readers._bytes.json_request import member
from app._readers._meaning.columns.value import may_be_heights
from app._readers._meaning.kinds.labels import UnsettledError
from app._readers._meaning.kinds.mixtures import find_mixtures, find_mixtures_in_counts, subject_of
from app._readers._meaning.kinds.replicates import check_replicates
from app._readers._meaning.units.detection_limits import take_limits
from app._readers._meaning.units.unit_column import convert_under_equation
from app._readers._request.draft import Draft
from app._readers._table.table import Table
from solver._contract.errors import MOST_ERRORS, InputError, LimitError


@contextmanager
def selected_rows(draft: Draft, table: Table) -> Iterator[None]:
    """Around the reading of the table, which then sees only the rows that `file.where` keeps."""
    selection = draft.selection
    with noting_choices(draft):
        selection.apply(table, draft.options.where or {})
        selection.watch(table, list(filter(subject_of, table.columns)))
        try:
            yield
        except (LimitError, UnsettledError):
            raise
        except InputError as error:
            selection.finish(table)
            _refuse_any(draft, list(find_mixtures_in_counts(table, selection, draft.roles)), error)
            raise
    assert draft.readings
    of_heights = may_be_heights(draft.roles.chosen, table, draft.demands)
    found = find_mixtures(table, draft.readings, selection, draft.roles, of_heights=of_heights)
    _refuse_any(draft, list(found))


@contextmanager
def noting_choices(draft: Draft) -> Iterator[None]:
    """Keeps what a refusal offers to choose from, for the preview."""
    try:
        yield
    except UnsettledError as error:
        _refuse_any(draft, [error])


def settle_values(draft: Draft, table: Table) -> None:
    """Gives the readings one unit and their limits, and then compares those of each visit."""
    assert draft.readings
    units = draft.settings.get("units") or {}
    stated = member(units, "measurement")
    unit = stated if isinstance(stated, str) else None
    if not draft.demands and isinstance(units, dict):
        converted = convert_under_equation(table, draft.roles, draft.readings, unit)
        if converted:
            draft.settings["units"] = units | {"measurement": (unit := converted)}
    take_limits(draft.readings, draft.roles, table, unit)
    check_replicates(table, draft.readings, draft.roles, draft.selection)


def _refuse_any(draft: Draft, found: list[UnsettledError], also: InputError | None = None) -> None:
    if found:
        draft.selection.open += [choice for error in found for choice in error.choices]
        errors = [each for error in (*found, also) if error for each in error.errors]
        raise InputError(errors[:MOST_ERRORS]) from None
