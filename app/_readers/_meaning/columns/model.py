"""What a `model` asks of a table. Its settings have not been validated yet."""

import re
from dataclasses import dataclass
from typing import Any

from app._readers._cells.names import is_change, level_kind, names_units, words
from app._readers._cells.numbers import is_missing
from app._readers._cells.subjects import CONSTITUENT
from app._readers._cells.units import unit_in
from app._readers._table.table import Column, Table
from solver._contract.errors import refuse
from solver._contract.parsing.settings import read_settings
from solver._contract.quantities import Kind, factor_between, kind_of, split_quantity
from solver._contract.settings import Between, Groundwater, Heat, Model, Plume
from solver._contract.wording import clip

_KINDS: dict[str, Kind] = {"groundwater": "length", "plume": "concentration", "heat": "temperature"}
_FLOWS = ("speed", "bearing", "gradient", "velocity", "heads")
_SUBTRACT = {
    "head": "it from the elevation of the point that it was measured from",
    "drawdown": "the depth before pumping from it",
}
_OF_WATER = re.compile(r"(?i)water|wasser|dtw|abstich|flurabstand|\beau|nappe|agua|falda")


@dataclass(frozen=True)
class Demands:
    model: Model

    @classmethod
    def of(cls, settings: dict[str, Any]) -> "Demands | None":
        if settings.get("model") is None:
            return None
        model = read_settings({"model": settings["model"]}).model
        assert model is not None
        return cls(model)

    @property
    def kind(self) -> Kind:
        """Of the readings."""
        return _KINDS[self.model.type]

    @property
    def lacks_heads(self) -> bool:
        """Whether only a survey of water levels can give the flow."""
        model = self.model
        if not isinstance(model, Plume) or model.conductivity is None:
            return False
        return all(getattr(model, name) is None for name in _FLOWS)

    @property
    def is_layer(self) -> bool:
        return (self.model.thickness, getattr(self.model, "transmissivity", None)) != (None, None)

    def narrow(self, candidates: list[Column], table: Table) -> list[Column]:
        """Those that the headings leave in question as the readings."""
        fitting = [
            column
            for column in candidates
            if not (unit := unit_of(column, self.kind, table)) or kind_of(unit) in (self.kind, None)
        ]
        if isinstance(self.model, Groundwater):
            reading = self.model.reading
            fitting = [c for c in fitting if level_of(c, table) == reading] or fitting
        return fitting or candidates

    def check_levels(self, chosen: dict[str, Column], table: Table) -> None:
        """Heads rise where depths and drawdowns fall, so a mix-up turns the source's sign."""
        if "head" in chosen:
            if not self.lacks_heads:
                raise refuse(
                    "/columns/head",
                    'gives the flow of a plume that has a "conductivity" and none of '
                    f"{', '.join(_FLOWS)}; remove either",
                )
            _check_level(chosen["head"], table, "head", "/columns/head")
        if isinstance(self.model, Groundwater):
            _check_level(chosen["value"], table, self.model.reading, "/columns/value")
            _check_labels(chosen["value"], table, self.model.reading)

    def check_rise(self, column: Column, unit: str) -> None:
        """The model subtracts the ambient temperature, which must not happen twice."""
        if not isinstance(self.model, Heat) or not is_change(column.name or ""):
            return
        ambient = self.model.ambient
        ends = ambient.between if isinstance(ambient, Between) else (ambient,)
        given = [each for end in ends if isinstance(end, str) and (each := split_quantity(end))]
        if len(given) < len(ends):
            return
        numbers, scales = zip(*given, strict=True)
        # Between scales whose zeros differ, there is no factor.
        is_shifted = any(factor_between(scale, unit) is None for scale in scales)
        if is_shifted or not min(numbers) <= 0 <= max(numbers):
            shown = " to ".join(f'"{end}"' for end in ends)
            raise refuse(
                "/model/ambient",
                f"is {shown}, but {column.title} is headed as a difference of "
                f'temperatures; set "ambient": "0 {clip(unit)}", or head the column "T"',
            )


def unit_of(column: Column, kind: Kind, table: Table) -> str | None:
    return unit_in(column.name or "", kind, table.below_heading(column))


def level_of(column: Column, table: Table) -> str | None:
    return level_kind(" ".join([column.name or "", *table.below_heading(column)[:1]]))


def _check_level(column: Column, table: Table, wanted: str, pointer: str) -> None:
    if (found := level_of(column, table)) in (None, wanted):
        return
    if found == "depth":
        raise refuse(
            pointer,
            f"{column.title} is a depth to water, which is no {wanted}; subtract "
            f'{_SUBTRACT[wanted]}, and head the column "{wanted}"',
        )
    if pointer == "/columns/head":
        raise refuse(pointer, f"{column.title} is a drawdown, but the flow needs heads")
    raise refuse(
        "/model/reading",
        f'is "{wanted}", but {column.title} is headed as a {found}, which has the other sign; set '
        f'"reading": "{found}", or head the column "{wanted}"',
    )


def _check_labels(value: Column, table: Table, wanted: str) -> None:
    """In a long table, a row's parameter or its unit says what a heading otherwise would."""
    for column in table.columns:
        if column.kind != "text" or column.of_wells or not any(map(level_kind, column.samples)):
            continue
        labels = sorted({cell for cell in table.first_cells(column) if not is_missing(cell)})
        found, *others = {level_kind(label) for label in labels} or {None}
        if others or found in (None, wanted) or not _describes(column, value, table, labels[0]):
            continue
        cause = f'{column.title} holds "{clip(labels[0])}", so {value.title} is a'
        if found == "depth":
            raise refuse(
                "/columns/value",
                f"{cause} depth to water, which is no {wanted}; subtract {_SUBTRACT[wanted]}, "
                "and label it so",
            )
        raise refuse(
            "/model/reading",
            f'is "{wanted}", but {cause} {found}, which has the other sign; set '
            f'"reading": "{found}"',
        )


def _describes(column: Column, value: Column, table: Table, label: str) -> bool:
    heading = column.name or ""
    if names_units(heading):
        is_bare = len(words(heading)) == 1 or bool(
            set(words(heading)) & set(words(value.name or ""))
        )
        before = table.columns[max(column.number - 2, 0)]
        return before == value or (is_bare and level_of(before, table) != "depth")
    is_plain = level_kind(label) == "drawdown" or _OF_WATER.search(label) is not None
    return CONSTITUENT.heads(heading) or (is_plain and level_of(value, table) is None)
