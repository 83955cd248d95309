"""Validation's errors, for someone who gave a table."""

from app._readers._table.table import Column, Table
from solver._contract.errors import FieldError
from solver._contract.parsing.settings import ARRAYS

ROLE_OF_ARRAY = {"measurements": "value", "times": "time", "relative_noise": "relative_noise"}


def in_terms_of_file(
    error: FieldError, table: Table | None, chosen: dict[str, Column]
) -> FieldError:
    """A table has no /sensors or /times to point at."""
    if table and "head" in chosen and error.pointer.startswith("/model/heads"):
        return FieldError("/columns/head", f"{chosen['head'].title}: {error.detail}")
    name = [*error.pointer.split("/"), ""][1]
    if table is None or name not in ARRAYS:
        return error
    if name == "sensors":
        mend = '. {"file": {"outside": "drop"}} leaves them out' * ("outside" in error.detail)
        subject = "the sensors " * error.detail.startswith("are ")
        return FieldError("/domain", subject + error.detail + mend)
    role = (ROLE_OF_ARRAY | {"censored": "value", "names": "name"})[name]
    if role not in chosen:
        return FieldError(
            "/columns/time",
            f"no column holds the times that a transient model needs. {table.listing()}. "
            'Choose with a setting such as {"columns": {"time": "its name"}}',
        )
    detail = error.detail.replace("write null", "leave the cell empty")
    detail = detail.replace(" as its measurement, or set censored to false there", ', as "<0.5"')
    return FieldError(f"/columns/{role}", f"{chosen[role].title}: {detail}")
