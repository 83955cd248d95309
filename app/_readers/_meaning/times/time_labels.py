"""The times of a steady survey, which only put its readings in order."""

from contextlib import suppress

from app._readers._cells.numbers import Cells, to_numbers
from app._readers._cells.times import Counting, read_times
from app._readers._options import FileOptions
from app._readers._table.table import Column
from solver._contract.arrays import Floats, Integers
from solver._contract.errors import InputError


def time_labels(
    cells: Cells, column: Column, rows: Integers, options: FileOptions
) -> Floats | None:
    """Numbers in the order of a steady survey's times. No fault in them is worth a refusal."""
    if column.kind == "number":
        return to_numbers(cells, options.decimal or ("," if cells.find(",", ".*,.*") else "."))[0]
    for order in dict.fromkeys([options.date_order, "month-first"]):
        with suppress(InputError):
            ordered = options.model_copy(update={"date_order": order})
            return read_times(cells, rows, ordered, Counting(origin=None)).values
    return None
