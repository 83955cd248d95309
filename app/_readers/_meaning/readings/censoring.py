"""Which results of a table are below a limit of detection, and what each one's limit is."""

import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app._readers._cells.figures import UNSAVED
from app._readers._cells.markers import find_markers
from app._readers._cells.non_detects import is_above_limit, split_result
from app._readers._cells.numbers import Cells, tidy, to_numbers
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.readings.flags import Evidence, find_flagged
from app._readers._options import FileOptions
from app._readers._table.table import Column
from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.errors import InputError

_NO_PART_OF_A_NUMBER = re.compile(r"[^0-9eE.,+\-\s]")
_LEFT_OUT, _PLAIN, _BELOW, _ABOVE, _UNSAVED = range(-1, 4)
_FAULTS = {
    _ABOVE: "lies above a limit{more}, and only results below one can be used as such. Write a "
    "number for it, as from a dilution. Leaving the highest readings out makes the source too "
    'weak, but {{"file": {{"missing": ["…"]}}}} does so',
    _UNSAVED: "is a formula with no saved value{more}; open the workbook in a spreadsheet program, "
    "and save it again",
}


@dataclass(frozen=True, eq=False)
class NonDetects:
    """For each row: the `kind` of its result.

    `results` are the cells as they were, and `numbers` the same without their qualifiers.
    """

    results: Cells
    numbers: Cells
    kind: NDArray[np.int8]
    beside: Mapping[Column, Cells]
    roles: Roles
    options: FileOptions

    @classmethod
    def find(
        cls, results: Cells, beside: Mapping[Column, Cells], roles: Roles, options: FileOptions
    ) -> "NonDetects":
        """A result that is listed as missing is none."""
        gaps = {tidy(word) for word in options.missing or () if isinstance(word, str)}

        @cache
        def split(cell: str) -> tuple[str, int]:
            """The number, and the kind of result."""
            if tidy(cell) in gaps:
                return cell, _LEFT_OUT
            if cell.strip() == UNSAVED or is_above_limit(cell):
                return cell, _UNSAVED if cell.strip() == UNSAVED else _ABOVE
            # With no limit to go with it, this is more likely "no data".
            if tidy(cell) == "n/d" and roles.companions.limits:
                return "", _BELOW
            number, is_limit = split_result(cell) or (cell, False)
            return number, _BELOW if is_limit else _PLAIN

        blocks, kinds = [], []
        for block in results.blocks:
            if _NO_PART_OF_A_NUMBER.search(block):
                parts = [
                    split(cell) if _NO_PART_OF_A_NUMBER.search(cell) else (cell, _PLAIN)
                    for cell in block.split("\n")
                ]
                block = "\n".join(number for number, _ in parts)
                kinds.append(np.array([kind for _, kind in parts], np.int8))
            else:
                kinds.append(np.zeros(block.count("\n") + 1, np.int8))
            blocks.append(block)
        kind = np.concatenate(kinds)
        return cls(results, replace(results, blocks=blocks), kind, beside, roles, options)

    def censor(
        self, values: Floats, rows: Integers, used: Flags, mark_of: Callable[[Cells], str | None]
    ) -> dict[str, NDArray[Any]]:
        """The notes of `Readings`. `mark_of` gives the decimal mark of the limits.

        A non-detect with no number of its own gets its limit in `values`, so that it is no gap.
        """
        roles, missing = self.roles, self.options.missing
        for kind, fault in _FAULTS.items():
            if (bad := (self.kind == kind) & used).any():
                cell, more = self._first(bad)
                raise self.results.refuse(rows[bad][0], cell, fault.format(more=more))
        written = self.kind == _BELOW
        markers = find_markers(values, missing, is_value=True)[0]
        used = used if missing is None else used & ~markers
        plain = (self.kind == _PLAIN) & used
        limits = self._limits(plain, mark_of, is_needed=False)
        evidence = Evidence(values, plain & ~markers, limits)
        flagged = find_flagged(self.beside, roles, evidence) & plain
        # Some databases store a non-detect as minus its limit. Noise would give other numbers too.
        negative = plain & ~markers & (values < 0)
        negative &= bool((values == -limits)[negative].all())
        if not (censored := (written | flagged | negative) & used).any():
            return {}
        unstated = censored & (np.isnan(values) | (values == 0) | markers | negative)
        # Beside a flag, the number may be a stand-in, such as half the limit.
        limits = self._limits(unstated | flagged, mark_of, is_needed=True)
        known = ~np.isnan(limits)
        # A flag beside no number at all is left out, with a warning, like any other gap.
        if (lacking := unstated & ~known & (written | (values == 0))).any():
            raise self._refusal(lacking, flagged, rows)
        if not known.any():
            return {"censored": censored}
        roles.chosen["limit"] = roles.companions.limits[0]
        np.copyto(values, limits, where=unstated & known)
        return {"censored": censored, "limit": limits, "unstated": unstated & known}

    def _limits(
        self, wanted: Flags, mark_of: Callable[[Cells], str | None], *, is_needed: bool
    ) -> Floats:
        """NaN for the other rows, so that a fault in them is of no account."""
        limits = np.full(len(wanted), np.nan)
        if wanted.any() and len(columns := self.roles.companions.limits) == 1:
            cells = _bare_limits(self.beside[columns[0]], wanted)
            with nullcontext() if is_needed else suppress(InputError):
                limits = to_numbers(cells, mark_of(cells))[0]
        return np.where(limits > 0, limits, np.nan)

    def _first(self, chosen: Flags) -> tuple[str, str]:
        """The first of these results, and a remark on the others."""
        more = f" ({chosen.sum() - 1:,} more like it)" * int(chosen.sum() > 1)
        return next(islice(self.results, int(np.argmax(chosen)), None)), more

    def _refusal(self, lacking: Flags, flagged: Flags, rows: Integers) -> InputError:
        roles = self.roles
        index, limits = int(np.argmax(lacking)), roles.companions.limits
        cell, more = self._first(lacking)
        if len(limits) > 1:
            shown = " and ".join(column.title for column in limits[:4])
            cause = f'{shown} could each be its limit; choose one, as {{"columns": {{"limit": '
            cause += f"{limits[0].number}}}}}"
        elif limits:
            cause = f"{limits[0].title} has no limit for it; fill that in"
        else:
            cause = (
                'no detection limit is given; write it as "<0.5", or add a column of limits and '
                'name it in {"columns": {"limit": "…"}}'
            )
        what, other = (
            "is a non-detect",
            'To leave such rows out, list it in {"file": {"missing": ["…"]}}',
        )
        if flagged[index]:
            what = f"is flagged as a non-detect in {roles.chosen['qualifier'].title}"
            other = 'To take the numbers as they are, set {"columns": {"qualifier": null}}'
        return self.results.refuse(rows[index], cell, f"{what}{more}, but {cause}. {other}")


def _bare_limits(cells: Cells, wanted: Flags) -> Cells:
    number = cache(lambda cell: (split_result(cell) or (cell,))[0])
    kept = (number(cell) if keep else "" for cell, keep in zip(cells, wanted.tolist(), strict=True))
    return replace(cells, blocks=["\n".join(kept)])
