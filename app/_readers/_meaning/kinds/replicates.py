"""Whether readings of one place and time are replicates, or a column tells them apart.

The label of a true replicate could be swapped with its twin's. So the readings of a label must not
lean to one side from place to place, and twins must be nearer to each other than other places are.
"""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from scipy.special import stdtr

from app._readers._cells import names
from app._readers._cells.non_detects import is_lab_flag
from app._readers._cells.subjects import (
    is_well_data,
    marks_a_repeat,
    names_circumstances,
    names_rounds,
)
from app._readers._meaning.columns.roles import Roles
from app._readers._meaning.kinds.labels import Labels, listing, unsettled
from app._readers._meaning.kinds.selection import Selection
from app._readers._meaning.readings.arrays import Readings
from app._readers._table.table import Column, Table
from solver._contract.arrays import AXES, Flags, Floats, Integers
from solver._contract.result import Notice
from solver._contract.wording import clip

# Distances of readings from their visit's mean, in spreads of all readings. Unrelated pairs are at
# √½. Replicates scatter by less than a third, unless the survey shows next to nothing.
_UNRELATED, _WIDE = 0.6, 1 / 3
# A smaller one counts if it leans one way, by more than chance gives once in a thousand tables.
_NOTABLE, _CHANCE = 0.05, 1e-3
# More rows than this could not change a verdict.
_MOST_ROWS = 20_000


def check_replicates(table: Table, readings: Readings, roles: Roles, selection: Selection) -> None:
    """The readings must have one unit by now."""
    companions = roles.companions
    known = (*companions.limits, companions.limit_units, roles.time_label)
    columns = [
        column
        for column in readings.unread
        if column.kind not in ("date", "clock")
        and column not in (*known, roles.ignored_time)
        and column not in roles.beside.values()
        and names.role_of(column.name or "") != "time"
    ]
    if not columns or not (visits := _Visits.of(readings, roles)):
        return
    every = {c: Labels.of(c, readings, visits.kept).folded() for c in columns}
    settled = [labels for column, labels in every.items() if selection.settles(column)]
    found, flags = [], (*companions.qualifiers, *companions.counted)
    for column in columns:
        if all(map(is_lab_flag, every[column].texts)) and column in flags:
            continue
        # Rows that the user has listed together are compared only among their own kind.
        parts = visits.parts(every[column], settled)
        if parts and _tells_apart(parts, column):
            # Ids tell any two rows apart, and rounds with no dates may be of different times.
            is_doubt = parts.is_own and column != companions.name and not _is_depth(column)
            is_doubt = is_doubt or (names_rounds(column.name or "") and not visits.are_dated)
            # The cause parts the most readings with the fewest labels. Others do so by the way.
            rank = (is_doubt, -parts.freedom, len(every[column].texts), column.kind != "text")
            found.append((rank, column, parts))
    if not found:
        if companions.name in every and not selection.settles(companions.name):
            _warn_of_strangers(readings, visits, every[companions.name], settled)
        return
    (is_doubt, *_), column, parts = min(found, key=itemgetter(0))
    if is_doubt:
        message = (
            "Readings that share a place and a time were taken for replicates, but they disagree "
            f"about as much as different places do, and {column.title} tells them apart. If they "
            'are of several quantities, depths or times, keep one with "where" in "file".'
        )
        readings.notices.append(Notice("columns_assumed", message))
        return
    choice = Labels.of(column, readings).choice()
    cause = (
        "readings that share a place and a time disagree, and are told apart by "
        f"{column.title}, which holds {listing(choice.rows)}"
    )
    otherwise = "If they are replicates, give a list of all its values, or delete the column"
    if _is_depth(column):
        otherwise = f'For three dimensions, set {{"columns": {{"z": {column.number}}}}}'
    elif parts.is_own:
        otherwise = 'It takes a list too. If they are replicates, set {"columns": {"name": null}}'
    raise unsettled(choice, table, cause, otherwise=otherwise)


def _warn_of_strangers(
    readings: Readings, visits: "_Visits", labels: Labels, settled: list[Labels]
) -> None:
    """A single blank under a name of its own is too rare to show in the spread of all visits."""
    every = readings.arrays["value"]
    values, groups = every[visits.kept], _grouped(visits.visits, *(each.codes for each in settled))
    order = np.lexsort((values, groups))
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    low, high = order[starts], order[np.append(starts[1:], len(order)) - 1]
    are_exact = ~readings.notes.get("censored", np.zeros(len(every), bool))[visits.kept]
    # Duplicates agree within a factor of two or so, except among the lowest readings.
    apart = (values[high] / 10 > values[low]) & (values[high] > np.quantile(every, 0.1))
    apart &= (labels.codes[low] != labels.codes[high]) & are_exact[high]
    if every.min() >= 0 and apart.any():
        pair = low[apart][0], high[apart][0]
        first, second = (clip(labels.texts[labels.codes[index]]) for index in pair)
        message = (
            f'"{first}" and "{second}" in {labels.column.title} share a place and a time and were '
            f"taken for replicates, but read {values[pair[0]]:g} and {values[pair[1]]:g}. If one "
            'is a blank, a spike or another screen, leave it out with "where" in "file".'
        )
        readings.notices.append(Notice("columns_assumed", message))


def _is_depth(column: Column) -> bool:
    heading = column.name or ""
    return column.kind == "number" and (is_well_data(heading) or names.role_of(heading) == "z")


def _tells_apart(parts: "_Parts", column: Column) -> bool:
    if column.kind == "number" and not (_is_depth(column) or parts.is_own or parts.are_few):
        # A second quantity, whose numbers differ between replicates as the first's do.
        return False
    # Of few pairs, one may lie far apart by chance.
    is_wide = parts.width > _WIDE * max(1, 2 / np.sqrt(parts.freedom))
    heading = column.name or ""
    is_incidental = names_circumstances(heading) or names_rounds(heading) or not parts.are_usual
    if is_incidental or (parts.is_own and not _is_depth(column)):
        is_unrelated = parts.width > _UNRELATED and parts.freedom >= 8 and not parts.is_noise
        return bool(parts.leans and parts.size > _WIDE) or is_unrelated
    return bool(parts.leans and parts.size > _NOTABLE) or (is_wide and not parts.is_noise)


@dataclass(frozen=True)
class _Parts:
    """How the readings of the visits differ from label to label.

    `size` is that in spreads of all readings, and `width` the lesser of it and the same for their
    ranks, since the largest readings of a plume scatter most, and the ranks of the smallest.
    """

    size: float
    width: float
    freedom: int
    leans: bool
    # Whether readings with one label differ about as much.
    is_noise: bool
    # Whether labels belong to one place each, as ids do, or else are about the same everywhere.
    is_own: bool
    are_few: bool
    # Whether most repeated visits have several labels. A remark parts only a few.
    are_usual: bool


@dataclass(frozen=True, eq=False)
class _Visits:
    """For the `kept` readings: their place and visit, and their values and ranks in spreads."""

    kept: Flags
    places: Integers
    visits: Integers
    values: Floats
    ranks: Floats
    are_dated: bool

    @classmethod
    def of(cls, readings: Readings, roles: Roles) -> "_Visits | None":
        """None if no place is read twice at one time."""
        axes = [readings.arrays[axis] for axis in AXES if axis in readings.arrays]
        times = [readings.arrays["time"]] if "time" in readings.arrays else []
        if not times and _may_repeat(axes):
            # Other dates, such as that of the analysis, may differ within one sample.
            label = roles.time_label or roles.ignored_time
            dates = [c for c in readings.unread if c.kind in ("date", "clock")]
            dates = [label, *(c for c in dates if c.kind == "clock")] if label else dates
            times = [Labels.of(column, readings).codes * 1.0 for column in dates]
        if not _may_repeat(axes + times):
            return None
        values, visits = readings.arrays["value"], _grouped(*axes, *times)
        if not np.isfinite(values).all() or values.min() == values.max():
            return None
        kept = np.ones(len(values), bool)
        if len(values) > _MOST_ROWS:
            counts = np.bincount(visits)
            order = np.random.default_rng(0).permutation(np.flatnonzero(counts > 1))
            kept = np.isin(visits, order[np.cumsum(counts[order]) - counts[order] < _MOST_ROWS])
        if not kept.any():
            return None
        values = values / np.abs(values).max()
        ordered, own = np.sort(values), values[kept]
        ranks = (np.searchsorted(ordered, own) + np.searchsorted(ordered, own, "right")) / 2
        places = _grouped(*(axis[kept] for axis in axes))
        ranks *= 12**0.5 / len(values)
        return cls(kept, places, visits[kept], own / values.std(), ranks, bool(times))

    def parts(self, labels: Labels, settled: list[Labels]) -> _Parts | None:
        """None if no visit has two labels, apart from those that mark duplicates and rounds."""
        used = ~np.array([marks_a_repeat(text) for text in labels.texts])[labels.codes]
        if not used.any():
            return None
        visits = _grouped(self.visits[used], *(other.codes[used] for other in settled))
        codes, places, values = labels.codes[used], self.places[used], self.values[used]
        part = _grouped(visits, codes)
        first, sizes = np.unique(part, return_index=True, return_counts=True)[1:]
        visit, kinds = visits[first], np.bincount(visits[first])
        if not (split := kinds[visit] > 1).any():
            return None

        def offsets(of: Floats) -> Floats:
            means = np.bincount(part, of) / sizes
            return np.asarray((means - (np.bincount(visit, means) / kinds)[visit])[split])

        code, plain = codes[first][split], offsets(values)
        spread = np.bincount(codes[np.unique(_grouped(codes, places), return_index=True)[1]])
        is_own = bool(np.mean(spread[code] > 1) < 1 / 4)
        are_few = len(np.unique(code)) <= 2 * kinds.max()
        if is_own or _is_depth(labels.column):
            code = _order_within(visit[split], code, labels)
        forms = [plain, np.sign(plain), *([offsets(np.log(values))] if values.min() > 0 else [])]
        freedom, twins = int(np.sum(kinds - 1)), len(values) - len(sizes)
        within = np.sum((values - (np.bincount(part, values) / sizes)[part]) ** 2) / max(twins, 1)
        size = float(np.sqrt(np.mean(plain**2)))
        return _Parts(
            size=size,
            width=min(size, float(np.sqrt(np.mean(offsets(self.ranks[used]) ** 2)))),
            freedom=freedom,
            leans=min(_chance_of_leaning(code, form) for form in forms) < _CHANCE,
            is_noise=twins >= 10 and np.sum(plain**2 * sizes[split]) / freedom < 2 * within,
            is_own=is_own,
            are_few=are_few,
            are_usual=bool(2 * np.sum(kinds > 1) >= np.sum(np.bincount(visits) > 1)),
        )


def _order_within(visits: Integers, codes: Integers, labels: Labels) -> Integers:
    """0 for the first label of each visit, and so on: MW-1D and MW-2D are then of one kind."""

    def key(code: int) -> tuple[float, str]:
        try:
            return float(labels.texts[code].replace(",", ".")), ""
        except ValueError:
            return np.inf, labels.texts[code]

    order = np.lexsort((np.argsort(sorted(range(len(labels.texts)), key=key))[codes], visits))
    positions = np.empty(len(order), np.intp)
    positions[order] = np.arange(len(order)) - np.searchsorted(visits[order], visits[order])
    return positions


def _chance_of_leaning(codes: Integers, offsets: Floats) -> float:
    """Student's test of each label's mean offset, for the number of labels that are tried."""
    counts = np.bincount(codes)
    means = np.bincount(codes, offsets) / counts.clip(1)
    scatter = np.bincount(codes, (offsets - means[codes]) ** 2)
    tried = counts > 2
    counts, means, scatter = counts[tried], means[tried], scatter[tried]
    # Equal offsets may be rounded ones or signs, which agree as often as tossed coins.
    is_level = scatter <= 1e-20 * counts
    t = np.abs(means) * np.sqrt(counts * (counts - 1) / np.where(is_level, 1, scatter))
    chances = np.where(is_level & (np.abs(means) > 1e-10), 0.5**counts, stdtr(counts - 1, -t))
    return float(chances.min(initial=1) * max(len(counts), 2))


def _may_repeat(columns: list[Floats]) -> bool:
    """One sort of the rows' hashes shows that most tables repeat nothing."""
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        hashes = (hashes ^ (column + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(32)
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())


def _grouped(*columns: Floats | Integers) -> Integers:
    """A number from 0 for each different row."""
    order = np.lexsort(columns)
    differs = np.any([column[order][1:] != column[order][:-1] for column in columns], axis=0)
    groups = np.zeros(len(order), np.intp)
    groups[order[1:]] = np.cumsum(differs)
    return groups
