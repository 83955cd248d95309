"""Whatever is uploaded, the readers answer or raise `InputError`: the first cases of the fuzzer."""

import random

import pytest

from app._readers import read_json
from benchmarks.fuzz.targets import TARGETS, case
from benchmarks.fuzz.trial import is_accepted
from solver._contract.errors import InputError

# Each of these cases starts a process.
SLOW = ("workbooks", "shapefiles")


@pytest.mark.parametrize(
    "target", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in TARGETS]
)
def test_damaged_uploads(target):
    count = 12 if target in SLOW else 300 if target == "tables" else 80
    assert 0 < sum(is_accepted(case(target, number)) for number in range(count)) < count


def test_a_number_stands_for_the_same_case_each_time():
    assert all(case(target, 5) == case(target, 5) != case(target, 6) for target in TARGETS)


def test_random_bytes():
    chance = random.Random(0)
    for _ in range(150):
        start = chance.choice([b"", b"{", b"PK\x03\x04", b"\xff\xfe", b"\xef\xbb\xbf", b"x,y\n"])
        content = start + chance.randbytes(chance.randrange(200))
        assert not is_accepted({"data": content})
        with pytest.raises(InputError):
            read_json(content)
