"""Which results of a table are below a limit of detection, and what each one's limit is."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app._readers._cells.markers import find_markers
from app._readers._cells.non_detects import (
    flags_non_detect,
    is_less_than,
    is_yes_or_no,
    means_censored,
    split_result,
)
from app._readers._cells.numbers import Cells, is_missing, tidy, to_numbers
from app._readers._meaning.roles import Roles
from app._readers._options import FileOptions
from app._readers._table.table import Column
from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.errors import InputError, refuse

_NO_PART_OF_A_NUMBER = re.compile(r"[^0-9eE.,+\-\s]")


@dataclass(frozen=True, eq=False)
class NonDetects:
    """For each row: whether its result is `written` as one, or a qualifier has `flagged` it.

    `results` are the cells as they were, and `numbers` the same without their qualifiers.
    """

    results: Cells
    numbers: Cells
    written: Flags
    flagged: Flags
    beside: Mapping[Column, Cells]
    roles: Roles
    options: FileOptions

    @classmethod
    def find(
        cls, results: Cells, beside: Mapping[Column, Cells], roles: Roles, options: FileOptions
    ) -> "NonDetects":
        """A result that is listed as missing is none. Qualifiers that count join the `roles`."""
        gaps = {tidy(word) for word in options.missing or () if isinstance(word, str)}

        @cache
        def split(cell: str) -> tuple[str, int]:
            """The number, and 1 for a non-detect or −1 for a result that is to be left out."""
            if tidy(cell) in gaps:
                return cell, -1
            number, is_limit = split_result(cell) or (cell, False)
            return number, int(is_limit)

        blocks, kinds = [], []
        for block in results.blocks:
            if _NO_PART_OF_A_NUMBER.search(block):
                parts = [
                    split(cell) if _NO_PART_OF_A_NUMBER.search(cell) else (cell, 0)
                    for cell in block.split("\n")
                ]
                block = "\n".join(number for number, _ in parts)
                kinds.append(np.array([kind for _, kind in parts], np.int8))
            else:
                kinds.append(np.zeros(block.count("\n") + 1, np.int8))
            blocks.append(block)
        kind = np.concatenate(kinds)
        flagged = _flagged(beside, roles, len(kind)) & (kind == 0)
        return cls(
            results, replace(results, blocks=blocks), kind > 0, flagged, beside, roles, options
        )

    def censor(
        self, values: Floats, rows: Integers, used: Flags, mark_of: Callable[[Cells], str | None]
    ) -> dict[str, NDArray[Any]]:
        """The notes of `Readings`. `mark_of` gives the decimal mark of the limits.

        A non-detect with no number of its own gets its limit in `values`, so that it is no gap.
        """
        roles, missing = self.roles, self.options.missing
        markers = find_markers(values, missing, is_value=True)[0]
        used = used if missing is None else used & ~markers
        if not (censored := (self.written | self.flagged) & used).any():
            return {}
        unstated = censored & (np.isnan(values) | (values == 0) | markers)
        # Beside a flag, the number may be a stand-in, such as half the limit.
        wanted, limits = unstated | (censored & self.flagged), np.full(len(values), np.nan)
        if wanted.any() and len(columns := roles.companions.limits) == 1:
            cells = _bare_limits(self.beside[columns[0]], wanted)
            limits = to_numbers(cells, mark_of(cells))[0]
            limits[~(limits > 0)] = np.nan
        known = ~np.isnan(limits)
        # A flag beside no number at all is left out, with a warning, like any other gap.
        if (lacking := unstated & ~known & (self.written | (values == 0))).any():
            raise self._refusal(lacking, rows)
        if not known.any():
            return {"censored": censored}
        roles.chosen["limit"] = roles.companions.limits[0]
        np.copyto(values, limits, where=unstated & known)
        return {"censored": censored, "limit": limits, "unstated": unstated & known}

    def _refusal(self, lacking: Flags, rows: Integers) -> InputError:
        roles = self.roles
        index, limits = int(np.argmax(lacking)), roles.companions.limits
        cell = next(islice(self.results, index, None))
        more = f" ({lacking.sum() - 1:,} more like it)" * int(lacking.sum() > 1)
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
        if self.flagged[index]:
            what = f"is flagged as a non-detect in {roles.chosen['qualifier'].title}"
            other = 'To take the numbers as they are, set {"columns": {"qualifier": null}}'
        return self.results.refuse(rows[index], cell, f"{what}{more}, but {cause}. {other}")


def _bare_limits(cells: Cells, wanted: Flags) -> Cells:
    """Only the `wanted` cells, so that a fault in another is of no account."""
    number = cache(lambda cell: (split_result(cell) or (cell,))[0])
    kept = (number(cell) if keep else "" for cell, keep in zip(cells, wanted.tolist(), strict=True))
    return replace(cells, blocks=["\n".join(kept)])


def _flagged(beside: Mapping[Column, Cells], roles: Roles, count: int) -> Flags:
    companions, flagged = roles.companions, np.zeros(count, bool)
    for column in dict.fromkeys([*companions.qualifiers, *companions.signs]):
        texts, heading = set(beside[column]), column.name or ""
        test: Callable[[str], bool] = is_less_than
        if column in companions.qualifiers:
            test = partial(flags_non_detect, heading=heading)
        filled = [text for text in texts if not is_missing(text)]
        is_silent = filled and means_censored(heading) is None and all(map(is_yes_or_no, filled))
        if is_silent and "qualifier" in companions.given:
            raise refuse(
                "/columns/qualifier",
                f"{column.title} holds yes and no, but not which is a non-detect; head it "
                '"detected" or "censored", or write "<" for each non-detect',
            )
        if marks := set(filter(test, texts)):
            flagged |= np.fromiter(map(marks.__contains__, beside[column]), bool, count)
            roles.chosen.setdefault("qualifier", column)
    return flagged
