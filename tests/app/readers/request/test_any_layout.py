"""However a site is written, it gives the clean file's readings or a refusal that says why."""

import json

import numpy as np
import pytest

from app._readers import Upload, read_upload
from solver._contract.errors import InputError
from solver._contract.quantities import factor_between
from tests.support.site_files import site_file


def readings_in(file, where=None):
    settings = file.settings | {"file": file.settings["file"] | {"where": where}}
    wells = Upload(file.wells) if file.wells else None
    problem = read_upload(Upload(file.data), json.dumps(settings).encode(), wells=wells)
    zeros = np.zeros(len(problem.sensors))
    times, censored = (
        zeros if each is None else each for each in (problem.times, problem.censored)
    )
    values = problem.measurements * factor_between(problem.settings.units.measurement, "mg/L")
    return in_order(np.column_stack([problem.sensors, times, values, censored]))


def in_order(readings):
    return readings[np.lexsort(readings.T[:3])]


def is_read(file):
    """A mixture must be refused first, and then be read with the setting that settles it."""
    try:
        found = readings_in(file)
    except InputError as error:
        said = " ".join(each.detail.split("The columns are")[0] for each in error.errors)
        assert any(cause in said for cause in file.causes), str(error)
        if not file.mixture:
            return False
        assert error.errors[0].pointer == "/file/where", str(error)
        found = readings_in(file, file.mixture)
    np.testing.assert_allclose(found, in_order(file.readings), rtol=1e-12, atol=1e-9)
    return True


@pytest.mark.parametrize(
    ("seeds", "workbooks"),
    [
        (range(40), 0),
        pytest.param(range(40, 300), 0, marks=pytest.mark.slow),
        pytest.param(range(300, 312), 1, marks=pytest.mark.slow),
    ],
)
def test_a_file_gives_the_clean_readings_or_names_the_cause(seeds, workbooks):
    read = 0
    for seed in seeds:
        try:
            read += is_read(site_file(seed, workbooks))
        except (AssertionError, InputError) as error:
            pytest.fail(f"site_file({seed}, {workbooks}): {error}")
    assert read >= 0.85 * len(seeds)
