"""For each parser, sound uploads to start from, and the damaged case that a number stands for."""

import datetime
from dataclasses import dataclass, field
from functools import cache
from random import Random

from benchmarks._shared import ROOT
from benchmarks.fuzz.mutations import Archive, Workbook, written
from tests.support.shapefiles import layer

PARTS = ("data", "settings", "domain", "wells")
EXTENT = {"domain": {"type": "extent", "margin": 0.1}}
STEADY = EXTENT | {"equation": {"type": "steady"}}
PLUME = {
    "type": "plume",
    "porosity": 0.25,
    "thickness": "8 m",
    "speed": "0.2 m/d",
    "bearing": "55 deg",
    "longitudinal_dispersivity": "10 m",
    "transverse_dispersivity": "1 m",
}
PLATE = {
    "type": "heat",
    "conductivity": "50 W/m/K",
    "thickness": "2 mm",
    "ambient": "20 degC",
    "transfer_coefficient": "10 W/m^2/K",
}
# Other answers to the readers' questions, any of which a case may add to its settings.
OPTIONS = [
    {"file": {"outside": "drop", "missing": [1, "a"]}},
    {"file": {"time_origin": "2024-01-01", "decimal": ",", "coordinates": "degrees"}},
    {"file": {"time_origin": 1, "encoding": "utf-16", "date_order": "day-first"}},
    {"file": {"time_origin": "00:00", "time_unit": "min", "date_order": "month-first"}},
    {"file": {"pixel_size": 1}},
    {"file": {"sheet": 2, "outline_order": "yx"}},
    {"columns": {"x": 1, "y": 2, "time": None, "value": 3}},
    {"columns": {"value": 4, "name": 1, "time": 2}},
    {"crs": "EPSG:25832", "units": {"time": "d", "length": "ft"}},
    {"crs": "EPSG:4326"},
    {"equation": None, "model": PLUME | {"start": "2020-01-01"}},
]
WELLS = "Well,Easting (m),Northing (m)\nMW-1,10,20\nMW-2,50,90\nMW-3,70,30\nMW-4,20,60\n"
LABORATORY = """Well,Easting (m),Northing (m),Date,Analyte,Result,Units,Flag,RL,Sample type
MW-1,10,20,2024-01-13,TCE,1.5,ug/L,,0.5,N
MW-2,50,90,2024-01-13,TCE,<0.5,ug/L,,0.5,N
MW-3,70,30,2024-01-14,TCE,0.012,mg/L,J,0.001,N
MW-4,20,60,2024-01-14,TCE,ND,ug/L,U,0.5,N
MW-1,10,20,2024-04-13,TCE,2.5,ug/L,,0.5,FD
MW-1,10,20,2024-01-13,Benzene,40,ug/L,,1,N
MW-2,50,90,2024-01-13,Benzene,7 U,ug/L,,7,N
"""
TCE = {"model": PLUME, "file": {"where": {"Analyte": "TCE"}}}
BY_NAME = "Well,Date,TCE (µg/L)\nMW-1,2024-01-13,1.5\nmw-2,2024-01-13,<1\nMW-3,2024-02-14,3\n"
WELLS_ACROSS = "Date,MW-1,MW-2,MW-3\n2024-01-13,1.5,2,3\n2024-02-14,2.5,,4\n2024-03-15,3,<1,5\n"
STATIONS = "lon,lat,value\n9.1,50.2,1\n9.7,51,2\n10.2,50.4,3\n"
IN_SQUARE = "x,y,value\n0.2,0.3,1\n0.7,0.6,2\n"
RING = [[8, 49], [8, 52], [11, 52], [11, 49], [8, 49]]
HOLE = [[8.2, 49.2], [8.6, 49.2], [8.6, 49.6], [8.2, 49.2]]
POLYGON = {"type": "Polygon", "coordinates": [RING, HOLE]}
POINTS = [{"type": "Point", "coordinates": place} for place in ([9, 50], [10, 51], [9.5, 50.2])]
IMAGE = ["21.5,22.25,23,22,21.75", "21,24.5,26,23,21", "22,23,24.5,22.5,21.25", "21,22,22,21,20.5"]


@dataclass(frozen=True)
class Seed:
    data: object
    settings: dict = field(default_factory=lambda: STEADY)
    domain: object = None
    wells: object = None


def _tables() -> list[Seed]:
    return [
        Seed("x,y,t,value,relative_noise\n0.1,0.2,1,1.5,1\n0.5,0.9,2,-9999,2\n0.7,0.3,3,3,1\n", {}),
        Seed(
            "sep=;\nTitle\nlon;lat;Datum;Zeit;Wert\n9,1;50,2;13.01.2024;10:00;1,5\n9,7;51;14.01.2024;11:30;2\n",
            EXTENT,
        ),
        Seed(
            "# id lat lon time temp\n1 50.1 9.2 2024-01-01T10:00Z 3\n"
            "2 50.5 9.9 2024-01-02T10:00+01:00 4\n",
            EXTENT,
        ),
        Seed("Title\n3\nx\ny\nlead, total\n9.5 50 1.0D+00\n10 51 2.9-241\n9 50.5 3.0D+00\n"),
        Seed("0.1\t0.2\t1\n0.3\t0.5\t2\n", {}),
        Seed(
            "Site  x  y  head\n-  m  m  ft\nOld mill  1  2  3.5\nFord  4  7  2.5\nMean  2  4  3\n"
        ),
        Seed("lat,NS,lon,EW,value\n52°31'12\",N,1°10',W,1\n52.6,N,1.3,W,2\n52.4,N,1.2,W,4\n"),
        Seed("Easting,Northing,Zone,value\n500100,5400100,32U,1\n500300,5400200,32U,2\n"),
        Seed(
            "x,y,Date,Time,TZ,value\n1,2,1/13/24,1:30 PM,EDT,1\n3,5,1/14/24,12:05 AM,UTC,2\n",
            EXTENT,
        ),
        Seed("x,y,Elapsed (mm:ss),value\n1,2,01:30,1\n3,5,75:10,2\n4,1,02:00,3\n", EXTENT),
        Seed("x,y,Date,value\n1,2,45292,1\n3,5,45300.5,2\n4,1,45310,3\n", EXTENT),
        Seed(LABORATORY, TCE),
        Seed(LABORATORY, TCE | {"model": PLUME | {"start": "2020-01-01"}}),
        Seed(BY_NAME, {"model": PLUME}, wells=WELLS),
        Seed(WELLS_ACROSS, EXTENT, wells=WELLS),
        Seed("Well,x,y,2024-01-13,2024-02-14\nA,1,2,3,4\nB,5,1,ND<1,2\nC,3,7,1,\n", EXTENT),
        Seed("Well,x,y,day,value\nA,1,2,1,3\n,,,2,4\nB,5,1,1,2\n,,,2,5\nC,3,7,1,1\n", EXTENT),
        Seed(f"{WELLS}\n{BY_NAME}", {"model": PLUME}),
    ]


def _grids() -> list[Seed]:
    cells = "\n".join(IMAGE).replace(",", " ") + "\n"
    corner = "ncols 5\nnrows 4\nxllcorner 100\nyllcorner 200\ncellsize 30\nNODATA_value 21\n"
    centre = "NCOLS 2\nNROWS 10\nXLLCENTER 9.5\nYLLCENTER 50\nDX 0.1\nDY 0.2\n"
    numbered = "".join(f"{number},{row}\n" for number, row in enumerate(IMAGE, 1))
    titled = "Temperature [°C]\nEmissivity;0,95\n\n" + cells.replace(" ", ";").replace(".", ",")
    sized = STEADY | {"file": {"pixel_size": 0.5}}
    return [
        Seed(corner + cells),
        Seed(centre + cells, STEADY | {"crs": "EPSG:4326"}),
        Seed(cells, sized),
        Seed(",1,2,3,4,5\n" + numbered, sized),
        Seed(titled, {"model": PLATE, "file": {"pixel_size": "2 mm"}, "units": {"length": "m"}}),
    ]


def _workbooks() -> list[Seed]:
    def rows(text: str) -> list[list[object]]:
        return [list(map(_typed, line.split(","))) for line in text.splitlines()]

    beside = [
        [*left, None, *right] for left, right in zip(rows(BY_NAME), rows(WELLS), strict=False)
    ]
    merged = rows("Well,x,y,day,value\nA,1,2,1,3\n,,,2,4\nB,5,1,1,2\n,,,2,=E4+1\nC,3,7,1,1")
    return [
        Seed(
            Workbook({"Results": rows(LABORATORY), "Notes": [["Sampled by AB"]]}, hidden=[6]), TCE
        ),
        Seed(Workbook({"Readings": rows(BY_NAME), "Wells": rows(WELLS)}), {"model": PLUME}),
        Seed(Workbook({"Site": beside}), {"model": PLUME}),
        Seed(Workbook({"Site": merged}, merged=["A2:A3", "B2:B3", "C2:C3"]), EXTENT),
        Seed(WELLS_ACROSS, EXTENT, wells=Workbook({"Wells": rows(WELLS)})),
    ]


def _typed(cell: str) -> object:
    for kind in (float, datetime.date.fromisoformat):
        try:
            return kind(cell)
        except ValueError:
            continue
    return cell or None


def _documents() -> list[Seed]:
    features = [
        {"type": "Feature", "geometry": point, "properties": {"well": f"W{n}", "value": n + 0.5}}
        for n, point in enumerate(POINTS)
    ]
    crs = {"properties": {"name": "urn:ogc:def:crs:EPSG::4326"}}
    request = {"sensors": [[0.1, 0.2], [0.5, 0.6]], "measurements": [1, 2], "times": [1, 2]}
    dated = request | {"times": ["2024-01-01", "2024-02-01"], "censored": [True, False]}
    units = {"length": "m", "measurement": "mg/L"}
    many = {"sensors": [[n / 4e3, n % 7 / 7] for n in range(4_000)], "measurements": [1.5] * 4_000}
    return [
        Seed({"type": "FeatureCollection", "crs": crs, "features": features}),
        Seed(request | {"label": "a", "names": ["A", "B"]}, {}),
        Seed(dated, {"model": PLUME | {"start": "2020-01-01"}, "units": units}),
        Seed(many, {}),
    ]


def _outlines() -> list[Seed]:
    def lines(ring: list[list[float]], delimiter: str = ",", end: str = "\n") -> str:
        return end.join(f"{x}{delimiter}{y}" for x, y in ring)

    collection = {"type": "GeometryCollection", "geometries": [POINTS[0], POLYGON]}
    outlines = [
        f"lon,lat\n{lines(RING)}\n",
        lines([vertex[::-1] for vertex in RING], " "),
        f"5,0\n{lines(RING)}\n4,1\n{lines(HOLE)}\n",
        f"SRID=4326;POLYGON (({lines(RING, ' ', ', ')}), ({lines(HOLE, ' ', ', ')}))",
        f'WKT,id\n"MULTILINESTRING (({lines(RING, " ", ",")}))",1\n',
        {"type": "MultiPolygon", "coordinates": [[RING], [[[0, 0], [1, 0], [1, 1]]]]},
        {"type": "Feature", "geometry": collection},
        {"type": "polygon", "outline": RING, "holes": [HOLE]},
    ]
    return [Seed(STATIONS, {}, outline) for outline in outlines]


def _shapefiles() -> list[Seed]:
    def undated(parts: dict[str, bytes]) -> Archive:
        dbf = parts["site.dbf"]
        return Archive(parts | {"site.dbf": dbf[:1] + b"\x7c\1\1" + dbf[4:]})

    return [
        Seed(STATIONS, {}, undated(layer("site", [POLYGON], 4326))),
        Seed(undated(layer("site", POINTS, 4326, value=[1.5, 2, 3]))),
    ]


def _meshes() -> list[Seed]:
    files = sorted((ROOT / "tests/app/readers/table/meshes").iterdir())
    meshes = [path.read_bytes() if "binary" in path.name else path.read_text() for path in files]
    return [Seed(IN_SQUARE, {}, mesh) for mesh in meshes]


TARGETS = {
    "tables": cache(_tables),
    "grids": cache(_grids),
    "workbooks": cache(_workbooks),
    "json": cache(_documents),
    "outlines": cache(_outlines),
    "shapefiles": cache(_shapefiles),
    "meshes": cache(_meshes),
}


def case(target: str, number: int) -> dict[str, bytes | None]:
    """The parts of an upload. The same number always gives the same bytes."""
    chance = Random(f"{target} {number}")
    seed = chance.choice(TARGETS[target]())
    sources = {part: getattr(seed, part) for part in PARTS}
    if chance.random() < 0.15:
        sources["settings"] = seed.settings | chance.choice(OPTIONS)
    weights = {
        "data": 1 if seed.domain else 10,
        "settings": 1,
        "domain": 10 if seed.domain else 0,
        "wells": 10 if seed.wells else 0,
    }
    changed = chance.choices(PARTS, list(weights.values()), k=chance.choice([1, 1, 1, 2, 2, 3, 6]))
    return {part: written(sources[part], chance, changed.count(part)) for part in PARTS}
