"""Whatever is uploaded, the readers answer or raise `InputError`."""

import json
import os
import random
from contextlib import suppress

import orjson
import pytest

from app._readers import Upload, preview, read_json, read_upload
from solver._contract.errors import InputError

ROUNDS = int(os.environ.get("HEADWATER_FUZZ_ROUNDS", "150"))
POINT = '{"geometry": {"type": "Point", "coordinates": [%s]}, "properties": {"u": %s}}'
RING = "[[8, 49], [11, 49], [11, 52], [8, 52]]"
DATA = [
    "x,y,t,value,relative_noise\n0.1,0.2,1,1.5,1\n0.5,0.9,2,-9999,2\n0.7,0.3,3,3,1\n0.2,0.2,4,1,1\n",
    "sep=;\nTitle\nlon;lat;Datum;Zeit;Wert\n9,1;50,2;13.01.2024;10:00;1,5\n9,7;51;14.01.2024;11:30;2\n",
    "# id lat lon time temp\n1 50.1 9.2 2024-01-01T10:00Z 3\n2 50.5 9.9 2024-01-02T10:00+01:00 4\n",
    "Title\n3\nx\ny\nlead\n9.5 50 1\n10 51 2\n9 50.5 3\n",
    "0.1\t0.2\t1\n0.3\t0.5\t2\n",
    '{"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:4326"}}, "features": ['
    f"{POINT % ('9, 50', 1)}, {POINT % ('10, 51', 2)}]}}",
    '{"sensors": [[0.1, 0.2], [0.5, 0.6]], "measurements": [1, 2], "times": [1, 2], "label": "a"}',
]
DOMAINS = [
    None,
    None,
    None,
    "lon,lat\n8,49\n11,49\n11,52\n8,52\n",
    "0 0\n1 0\n1 1\n0 1\n",
    f'{{"type": "MultiPolygon", "coordinates": [[{RING}], [[[0, 0], [1, 0], [1, 1]]]]}}',
    f'{{"type": "polygon", "outline": {RING}, "holes": []}}',
]
SETTINGS = [
    "{}",
    '{"domain": {"type": "extent", "margin": 0.1}, "units": {"time": "d"}}',
    '{"domain": {"bounds": [[0, 11], [0, 52]]}, "file": {"outside": "drop", "missing": [1, "a"]}}',
    '{"columns": {"x": 1, "y": 2, "time": null, "value": 3}, "crs": "EPSG:25832"}',
    '{"file": {"time_origin": "2024-01-01", "decimal": ",", "coordinates": "degrees"}}',
    '{"file": {"time_origin": 1, "encoding": "utf-16", "date_order": "day-first"}, "crs": null}',
]
PIECES = [
    *',;\t \n\r"#.-:[]{}\\\0é²٣',
    "",
    "1e999",
    "1e308",
    "-1e308",
    "nan",
    "null",
    "9" * 30,
    "0",
]
PIECES += ["1,234", "0001-01-01", "9999-12-31T23:59-23:00", "99:99", "x", "z", "time", "\\ud800"]
VALUES = [None, True, -1, 0, 4, 1e308, "", "x", "Point", [], {}, [[]], [None], [[1, 2]], {"a": 1}]


def damaged(text, chance):
    if text is None:
        return None
    if text[0] == "{" and chance.random() < 0.7:
        return json.dumps(with_other_values(json.loads(text), chance)).encode()
    for _ in range(chance.choice([0, 0, 1, 1, 2, 5])):
        start = chance.randrange(len(text) + 1)
        text = text[:start] + chance.choice(PIECES) + text[start + chance.choice([0, 1, 3, 20]) :]
    return text.encode(chance.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


def with_other_values(value, chance):
    if chance.random() < 0.03:
        return chance.choice(VALUES)
    if isinstance(value, dict):
        return {key: with_other_values(item, chance) for key, item in value.items()}
    return [with_other_values(item, chance) for item in value] if isinstance(value, list) else value


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(len(DATA)))
def test_damaged_uploads(seed):
    chance, accepted = random.Random(seed), 0
    for _ in range(ROUNDS):
        data = Upload(damaged(DATA[seed], chance))
        outline = damaged(chance.choice(DOMAINS), chance)
        arguments = (
            data,
            damaged(chance.choice(SETTINGS), chance),
            Upload(outline) if outline else None,
        )
        with suppress(InputError):
            orjson.dumps(preview(*arguments))
        with suppress(InputError):
            orjson.dumps(read_upload(*arguments).input)
            accepted += 1
    assert 0 < accepted < ROUNDS


def test_random_bytes():
    chance = random.Random(0)
    for _ in range(ROUNDS):
        start = chance.choice([b"", b"{", b"PK\x03\x04", b"\xff\xfe", b"\xef\xbb\xbf", b"x,y\n"])
        content = start + chance.randbytes(chance.randrange(200))
        with pytest.raises(InputError):
            read_upload(Upload(content))
        with pytest.raises(InputError):
            read_json(content)
