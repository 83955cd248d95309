"""Which rows a column flags as non-detects, where its heading, its cells and the numbers agree."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app._readers._cells.non_detects import (
    are_lab_flags,
    flags_non_detect,
    is_lab_flag,
    is_less_than,
    is_symbol,
    is_yes_or_no,
    means_censored,
    names_qualifiers,
    other_subject,
)
from app._readers._cells.numbers import Cells, is_missing, tidy
from app._readers._cells.subjects import names_a_quantity, names_circumstances
from app._readers._meaning.columns.roles import Roles
from app._readers._table.table import Column
from solver._contract.arrays import Flags, Floats
from solver._contract.errors import refuse
from solver._contract.result import Notice
from solver._contract.wording import clip

# A column with more labels holds ids or remarks, and a survey has only a few limits.
_MOST_LABELS, _MOST_LIMITS = 20, 5
# Two equal numbers are often a duplicate sample.
_LEAST_TIES = 3


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the numbers of the `plain` rows say of a mark. `limits` may be all NaN."""

    values: Floats
    plain: Flags
    limits: Floats

    def are_limits(self, marked: Flags, ties: int = 2) -> bool:
        """Whether just these rows hold their limits, or the lowest number and a few that repeat."""
        rows, rest = marked & self.plain & (self.values > 0), ~marked & self.plain
        own, others = self.values[rows], self.values[rest & np.isfinite(self.values)]
        if not (own.size and others.size):
            return False
        at_limit = (self.values == self.limits) | (self.values == self.limits / 2)
        if at_limit[rows].all() and at_limit[rest].sum() <= own.size / 4:
            return True
        levels, counts = np.unique(own, return_counts=True)
        repeat = len(levels) <= _MOST_LIMITS and counts.min() > 1 and counts.max() >= ties
        is_apart = np.isin(others, levels).sum() <= own.size / 4
        return bool(repeat and is_apart and levels[0] <= np.quantile(others, 0.1))

    def lowness(self, marked: Flags) -> float:
        """The chance that a marked number is below another. A gap is lowest, as a 0 is."""
        values = np.nan_to_num(self.values)
        own, others = values[marked & self.plain], np.sort(values[~marked & self.plain])
        if not (own.size and others.size):
            return 0.5
        ranks = np.searchsorted(others, own) + np.searchsorted(others, own, "right")
        return 1 - float(ranks.mean()) / 2 / len(others)

    def may_hide_limits(self) -> bool:
        """Whether the lowest number is a limit or repeats, far below the highest."""
        values = self.values[self.plain & np.isfinite(self.values)]
        if not values.size or not 0 < values.min() < values.max() / 3:
            return False
        return bool(np.sum(values == values.min()) > 1 or (self.values == self.limits).any())


def find_flagged(beside: Mapping[Column, Cells], roles: Roles, evidence: Evidence) -> Flags:
    """The columns that count are noted in the `roles`, and so are the doubts."""
    companions, flagged = roles.companions, np.zeros(len(evidence.values), bool)
    possible, doubts = [column for column in companions.possible if column in beside], []

    def count(column: Column, marked: Flags) -> None:
        np.logical_or(flagged, marked, out=flagged)
        companions.counted.append(column)
        roles.chosen.setdefault("qualifier", column)

    for column in dict.fromkeys([*companions.qualifiers, *companions.signs]):
        cells, heading = beside[column], column.name or ""
        texts, is_qualifier = set(cells), column in companions.qualifiers
        if not is_qualifier and ">" in map(tidy, texts) and other_subject(heading):
            # Both signs under a heading of their own may be a trend.
            possible.append(column)
        elif marks := {
            text
            for text in texts
            if (flags_non_detect(text, heading) if is_qualifier else is_less_than(text))
        }:
            count(column, marked := _rows(cells, marks))
            _doubt_high_numbers(column, marked, roles, evidence)
        elif "qualifier" in companions.given:
            if (found := _unknown_mark(cells, texts, evidence, 2)) is not None:
                count(column, _rows(cells, {found}))
            else:
                _doubt_choice(column, texts, roles)
        elif is_qualifier:
            possible.append(column)

    may_hide = bool(possible) and evidence.may_hide_limits()
    for column in possible:
        cells, heading = beside[column], column.name or ""
        texts = set(cells.few(_MOST_LABELS))
        if marks := {text for text in texts if flags_non_detect(text, heading)}:
            is_flag = _judge(heading, texts, marks, marked := _rows(cells, marks), evidence)
            if is_flag:
                count(column, marked)
            elif is_flag is None:
                doubts.append((column, min(marks)))
        elif may_hide and (found := _unknown_mark(cells, texts, evidence, _LEAST_TIES)) is not None:
            doubts.append((column, found))
    if doubts and not flagged.any():
        column, mark = doubts[0]
        setting = json.dumps({"columns": {"qualifier": column.number}})
        _warn(
            roles,
            f'The rows with "{clip(mark.strip())}" in {column.title} may be non-detects, but were '
            f'read as detections. If they are, set {setting}; if not, set "qualifier" to null.',
        )
    return flagged


def _judge(
    heading: str, texts: set[str], marks: set[str], marked: Flags, evidence: Evidence
) -> bool | None:
    """Whether known marks are about the readings, though no heading says so. None is a doubt."""
    subject, are_symbols = other_subject(heading), all(map(is_symbol, marks))
    # An odour is absent where the readings are low, so low numbers alone show nothing.
    may_be_own = are_symbols or not subject
    if evidence.are_limits(marked):
        return may_be_own or None
    # Three times in four: halfway from chance to certainty.
    is_low = evidence.lowness(marked) >= 3 / 4
    if names_qualifiers(heading):
        if are_symbols and subject and not names_a_quantity(heading):
            return is_low or None
        return None if is_low and may_be_own else False
    is_coded = are_lab_flags(texts) and not (subject and names_circumstances(heading))
    # What is absent from only the lowest few may be the analyte itself.
    is_doubt = (is_low or is_coded) if may_be_own else (is_low and marked.mean() <= 1 / 2)
    return None if is_doubt else False


def _unknown_mark(cells: Cells, texts: set[str], evidence: Evidence, ties: int) -> str | None:
    """The label, if any, whose rows are those with limits for numbers."""
    if not 1 < len(texts) <= _MOST_LABELS:
        return None
    lowest = np.argmin(np.where(evidence.plain & (evidence.values > 0), evidence.values, np.inf))
    mark = next(islice(cells, int(lowest), None))
    return mark if evidence.are_limits(_rows(cells, {mark}), ties) else None


def _doubt_high_numbers(column: Column, marked: Flags, roles: Roles, evidence: Evidence) -> None:
    """Dilution raises some limits, but they still repeat, or are given as limits."""
    rows = marked & evidence.plain & (evidence.values > 0) & (evidence.values != evidence.limits)
    own = evidence.values[rows]
    are_varied = len(np.unique(own)) > max(_LEAST_TIES, 0.8 * len(own))
    if are_varied and "qualifier" not in roles.companions.given and evidence.lowness(marked) < 0.6:
        _warn(
            roles,
            f"{int(marked.sum()):,} results were taken for non-detects as {column.title} says, "
            "but their numbers neither repeat nor lie low, as limits do. If the column is about "
            'something else, set {"columns": {"qualifier": null}}.',
        )


def _doubt_choice(column: Column, texts: set[str], roles: Roles) -> None:
    filled = sorted(text for text in texts if not is_missing(text))
    if filled and all(map(is_yes_or_no, filled)):
        if means_censored(column.name or "") is None:
            raise refuse(
                "/columns/qualifier",
                f"{column.title} holds yes and no, but not which is a non-detect; head it "
                '"detected" or "censored", or write "<" for each non-detect',
            )
    elif unknown := [text for text in filled if not is_lab_flag(text)]:
        _warn(
            roles,
            f'No mark in {column.title}, such as "{clip(unknown[0])}", is known as that of a '
            'non-detect, so it censored nothing. Write "<" or "U" there for each non-detect.',
        )


def _warn(roles: Roles, message: str) -> None:
    roles.notices.append(Notice("columns_assumed", message))


def _rows(cells: Cells, marks: set[str]) -> Flags:
    return np.fromiter(map(marks.__contains__, cells), bool)
