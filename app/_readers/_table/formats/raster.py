"""What grids and images share: their cells as numbers, and a table with a row for each."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from app._readers._cells.numbers import Cells, number_text, to_numbers
from app._readers._options import FileOptions
from app._readers._table.table import Row, Table, table_of
from solver._contract.arrays import Floats
from solver._contract.errors import refuse
from solver._contract.wording import clip


def values_of(cells: Cells, width: int, mark: str | None, options: FileOptions) -> Floats:
    """The cells in rows of `width`, with NaN where they are empty."""
    words = [marker for marker in options.missing or () if isinstance(marker, str)]
    values, unreadable = to_numbers(cells, mark, words)
    if unreadable:
        row, column = divmod(unreadable[0], width)
        cell = next(islice(cells, unreadable[0], None))
        raise refuse(
            cells.pointer,
            f'"{clip(cell)}" in row {row + 1}, column {column + 1} of {cells.title} is not a '
            'number; correct it, or list it in {"file": {"missing": ["…"]}} to leave it out',
        )
    return values.reshape(-1, width)


def table_of_cells(
    values: Floats, x: Floats, y: Floats, names: list[str], pointer: str, description: str
) -> Table:
    """`x` are the centres of the columns and `y` those of the rows. A cell with NaN has no row."""
    filled = ~np.isnan(values)
    if not filled.any():
        raise refuse(pointer, "no cell holds a value")
    across, down = ([number_text(float(f"{at:.15g}")) for at in axis.tolist()] for axis in (x, y))

    def rows() -> Iterator[Row]:
        for row, level in enumerate(down):
            columns = np.flatnonzero(filled[row])
            for column, value in zip(columns.tolist(), values[row, columns].tolist(), strict=True):
                yield row * len(x) + column + 1, [across[column], level, number_text(value)]

    remaining = rows()
    table = table_of(names, 3, list(islice(remaining, 200)), remaining)
    table.format = "grid"
    table.steps.append(
        f"{description} Each is a reading at its centre, and its row is its number, counted from "
        "the top left along the rows."
    )
    if empty := filled.size - int(filled.sum()):
        table.steps.append(f"Left out {empty:,} of {filled.size:,} cells, which hold no data.")
    return table
