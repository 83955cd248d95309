"""One made-up site, written as a user might: in a layout, words and units drawn from a seed."""

import csv
import io
import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise, zip_longest

import numpy as np
import openpyxl

ORIGIN = date(2023, 1, 1)
LIMIT = 2.5
MODEL = {
    "type": "plume",
    "porosity": 0.25,
    "thickness": "8 m",
    "longitudinal_dispersivity": "5 m",
    "transverse_dispersivity": "1 m",
    "speed": "0.2 m/d",
    "bearing": "55 deg",
}
# How many of each make one mg/L.
UNITS = {"mg/L": 1, "mg/l": 1, "ppm": 1, "µg/L": 1000, "ug/l": 1000, "ppb": 1000, "g/m3": 1}
NAMES = ["Well", "well_id", "Station", "Location ID", "Messstelle", "Borehole", "sys_loc_code"]
AXES = [
    ("x", "y"),
    ("X (m)", "Y (m)"),
    ("Easting", "Northing"),
    ("UTM_E", "UTM_N"),
    ("Rechtswert", "Hochwert"),
    ("x_coord", "y_coord"),
]
VALUES = [
    "value",
    "Result",
    "Cd",
    "As",
    "NO3",
    "TCE",
    "1,4-Dioxane",
    "conc_year_2023",
    "Messwert",
    "Gehalt",
    "c",
    "Zn total",
    "137Cs",
]
TIMES = ["Date", "sample_date", "Datum", "Date sampled", "timestamp"]
DATES = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%m/%d/%Y",
    "%d/%m/%Y",
    "%d %b %Y",
    "%Y/%m/%d",
    "%d-%b-%y",
    "%b %d, %Y",
    "%Y-%m-%d %H:%M",
]
BELOW = ["<{}", "< {}", "{} U", "ND<{}", "nd ({})", "≤{}", "{}UJ"]
# Headings, the label of the site's own rows, and that of the others.
MIXTURES = [
    (["Analyte", "Parameter", "chemical_name", "Stoff"], "Cadmium", "Zinc"),
    (["Aquifer", "Horizon", "Zone", "Stockwerk"], "upper", "lower"),
    (["Series", "Group", "k7", "Test"], "EDB", "HMX"),
    (["Layer", "Code", "Port"], 1, 2),
    (["Sample type", "QC", "Purpose"], "Routine", "Field Blank"),
    (["Status", "Review"], "Accepted", "Rejected"),
]
OF_WELLS = {
    "Well depth (m)": lambda draw: round(draw.uniform(8, 40), 1),
    "screen_top": lambda draw: round(draw.uniform(2, 8), 1),
    "Top of casing": lambda draw: round(draw.uniform(101, 109), 2),
    "Year drilled": lambda draw: draw.randint(1980, 2020),
    "Owner": lambda draw: draw.choice(["City", "Miller Farms", "County"]),
}
OF_SAMPLES = {
    "Sample ID": lambda draw: f"S-{draw.randrange(10**6)}",
    "Lab no": lambda draw: draw.randrange(10**6),
    "Sampler": lambda draw: draw.choice(["AB", "MS", "J. Doe"]),
    "Notes": lambda draw: draw.choice(["", "", "slow recovery", "iron stain, odour"]),
    "Std error": lambda draw: round(draw.uniform(0.1, 0.4), 2),
}


@dataclass
class SiteFile:
    """`readings` are the clean file's: x, y, days, mg/L and whether that is a limit.

    A refusal must hold one of the `causes`. With a `mixture`, which is a `file.where`, there must
    be one until that is set.
    """

    data: bytes
    wells: bytes | None
    settings: dict
    readings: np.ndarray
    unit: str
    causes: list = field(default_factory=list)
    mixture: dict | None = None


def site_file(seed, workbooks=0.1):
    return _Writer(seed, workbooks).write()


class _Writer:
    def __init__(self, seed, workbooks):
        self.draw = draw = random.Random(seed)
        self.is_workbook = draw.random() < workbooks
        self.layout = draw.choice(["long"] * 3 + ["by name"] * 2 + ["wells across", "dates across"])
        self.is_wide = "across" in self.layout
        self.is_series = self.is_wide or draw.random() < 0.5
        self.separator = draw.choice(",,;\t")
        self.mark = draw.choice(".,") if self.separator == ";" and not self.is_workbook else "."
        self.dates = draw.choice(DATES)
        self.name, self.axes, self.time = map(draw.choice, (NAMES, AXES, TIMES))
        self.unit = draw.choice(list(UNITS))
        self.causes, self.mixture = [], None
        prefix = draw.choice(["MW-", "GWM ", "B", "PZ_0", "10"])
        self.wells = {
            f"{prefix}{number + 1}": (
                round(draw.uniform(500_010, 500_390), 1),
                round(draw.uniform(5_400_010, 5_400_290), 1),
            )
            for number in range(draw.randint(8, 16))
        }
        days = [44, 105, 168, 231][: draw.randint(3, 4)] if self.is_series else [0]
        self.truth = {
            (well, day): round(level * (1 + day / 200), 2)
            for well in self.wells
            for level in [draw.lognormvariate(2, 1) + 0.1]
            for day in days
        }
        # The first well is always a detect, so that some reading shows a source.
        self.truth |= {key: 60.25 + key[1] for key in list(self.truth)[: len(days)]}
        self.limit = LIMIT if draw.random() < 0.5 else 0
        self.below = draw.sample(BELOW, draw.randint(1, 3))

    def write(self):
        draw = self.draw
        rows = self._wide() if self.is_wide else self._long()
        has_places = self.layout in ("long", "dates across") and self.axes[0] in rows[0]
        places = None if has_places else self._places()
        if places and self.layout == "by name" and draw.random() < 0.2:
            pairs = zip_longest(rows, places)
            rows = [[*(left or [""] * len(rows[0])), "", *(right or [])] for left, right in pairs]
            places = None
        if draw.random() < 0.2:
            rows = [["Monitoring of the old works"], [], *rows]
        if self.is_workbook:
            sheets = [("Results", rows), *([("Wells", places)] if places else [])]
            data, wells = self._workbook(draw.sample(sheets, len(sheets))), None
        else:
            data, wells = self._text(rows), places and self._text(places)
        readings = [
            (*self.wells[well], day, max(value, self.limit), value < self.limit)
            for (well, day), value in self.truth.items()
        ]
        settings = self._settings()
        return SiteFile(
            data, wells, settings, np.array(readings), self.unit, self.causes, self.mixture
        )

    def _settings(self):
        settings = {"units": {"length": "m", "measurement": self.unit}, "file": {}}
        if self.draw.random() < 0.5:
            start = {"start": ORIGIN.isoformat()} if self.is_series else {}
            return settings | {"model": MODEL | start}
        if self.is_series:
            settings["file"] = {"time_origin": ORIGIN.isoformat(), "time_unit": "d"}
        equation = {"diffusivity": 100} if self.is_series else {"type": "steady"}
        return settings | {"equation": equation, "domain": {"type": "extent", "margin": 0.1}}

    def _long(self):
        draw = self.draw
        value, by_row = draw.choice(VALUES), draw.random() < 0.3
        value += f" ({self.unit})" * (not by_row and draw.random() < 0.5)
        style = draw.choice(["cell", "cell", "flag", "limit"]) if self.limit else "cell"
        flag, limit = (
            draw.choice(["Qualifier", "Flag", "Q"]),
            draw.choice(["MDL", "Detection limit"]),
        )
        units, sign = (
            draw.choice(["Units", "result_unit", "Einheit"]),
            draw.choice(["<", "U", "ND"]),
        )
        of_wells = self._decoys(OF_WELLS)
        of_wells = {well: {key: make(draw) for key, make in of_wells} for well in self.wells}
        of_samples = self._decoys(OF_SAMPLES)
        samples = [(*key, level, {}) for key, level in self.truth.items()]
        if draw.random() < 0.35:
            samples = self._mixed(samples)
        records = []
        for well, day, level, labels in samples:
            unit = draw.choice(list(UNITS)) if by_row else self.unit
            record = {self.name: well if self.layout == "long" else self._respelled(well)}
            if self.layout == "long":
                record |= dict(zip(self.axes, self.wells[well], strict=True))
            record |= {self.time: ORIGIN + timedelta(day)} if self.is_series else {}
            record |= of_wells[well] | labels | {key: make(draw) for key, make in of_samples}
            result = {value: self._result(level, unit)}
            if style == "flag":
                result = {value: self._number(max(level, self.limit), unit)}
                result[flag] = sign * (level < self.limit)
            elif style == "limit":
                result[limit] = self._number(self.limit, unit)
                result[value] = "ND" if level < self.limit else result[value]
            records.append(record | result | ({units: unit} if by_row else {}))
        self._damage(records, value)
        is_grouped = self.layout == "long" and self.is_series and draw.random() < 0.25
        if is_grouped:
            for before, record in reversed(list(pairwise(records))):
                if record[self.name] == before[self.name]:
                    record |= dict.fromkeys(self.axes, "")
        headings = list(records[0])
        if draw.random() < 0.4:
            draw.shuffle(headings)
        if not is_grouped and draw.random() < 0.3:
            draw.shuffle(records)
        return [headings, *([record[heading] for heading in headings] for record in records)]

    def _mixed(self, samples):
        """With rows of something else at the same places and times."""
        headings, own, other = self.draw.choice(MIXTURES)
        heading, factor = self.draw.choice(headings), self.draw.choice([0.3, 4, 25])
        self.mixture = {self.draw.choice([heading, heading.upper()]): own}
        self.causes.append(f'"{heading}"')
        mixed = [
            (well, day, round(level * scale, 2), {heading: label})
            for well, day, level, _ in samples
            for scale, label in ((1, own), (factor, other))
        ]
        return mixed if self.draw.random() < 0.5 else mixed[::2] + mixed[1::2]

    def _damage(self, records, value):
        """Now and then the readings cannot be had, and no other column may stand in for them."""
        if self.mixture or self.draw.random() > 0.06:
            return
        cell = self.draw.choice([">500", "#REF!", "12.5 or so", "ca. 7"])
        for record in records if cell == "#REF!" else records[self.draw.randrange(4) :]:
            record[value] = cell
        self.causes += [f'"{value}"', "no rows of numbers"]

    def _wide(self):
        days = sorted({day for _, day in self.truth})
        dates = [ORIGIN + timedelta(day) for day in days]
        cells = [[self._result(self.truth[w, day], self.unit) for day in days] for w in self.wells]
        if self.layout == "wells across":
            rows = zip(dates, *cells, strict=True)
            return [[self.time, *map(self._respelled, self.wells)], *map(list, rows)]
        axes, decoys = self.axes * (self.draw.random() < 0.6), self._decoys(OF_WELLS)
        rows = [
            [well, *place[: len(axes)], *(make(self.draw) for _, make in decoys), *own]
            for (well, place), own in zip(self.wells.items(), cells, strict=True)
        ]
        return [[self.name, *axes, *(heading for heading, _ in decoys), *dates], *rows]

    def _places(self):
        wells = [*self.wells.items(), ("Spare 1", (500_200.5, 5_400_100.5))]
        self.draw.shuffle(wells)
        decoys, name = self._decoys(OF_WELLS), self.draw.choice([self.name, *NAMES])
        rows = [[well, *place, *(make(self.draw) for _, make in decoys)] for well, place in wells]
        return [[name, *self.axes, *(heading for heading, _ in decoys)], *rows]

    def _decoys(self, makers):
        return self.draw.sample(list(makers.items()), self.draw.randint(0, 3))

    def _respelled(self, well):
        return self.draw.choice([well] * 4 + [well.lower(), f" {well} "])

    def _number(self, level, unit):
        return round(level * UNITS[unit], 2)

    def _result(self, level, unit):
        if level >= self.limit:
            return self._number(level, unit)
        return self.draw.choice(self.below).format(self._spelled(self._number(self.limit, unit)))

    def _spelled(self, cell):
        if isinstance(cell, date):
            return cell.strftime(self.dates)
        return f"{cell:.10g}".replace(".", self.mark) if isinstance(cell, float) else cell

    def _text(self, rows):
        text = io.StringIO()
        writer = csv.writer(
            text, delimiter=self.separator, lineterminator=self.draw.choice(["\n", "\r\n"])
        )
        writer.writerows(map(self._spelled, row) for row in rows)
        return text.getvalue().encode(self.draw.choice(["utf-8", "utf-8-sig", "utf-16"]))

    def _workbook(self, sheets):
        book, buffer = openpyxl.Workbook(), io.BytesIO()
        book.remove(book.active)
        for name, rows in sheets:
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(buffer)
        return buffer.getvalue()
