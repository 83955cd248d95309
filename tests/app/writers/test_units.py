"""Units and places in the downloads, as UDUNITS and GDAL read them."""

import io
import json
from dataclasses import replace

import cf_units
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from app._writers import FORMATS
from app._writers._figure import draw
from solver._api import solve
from solver._contract.result import PointSource
from solver._contract.settings import Units
from solver._contract.units import _METRES, _SPELLINGS, read_unit, udunits_of
from solver._validation import validate

SYMBOLS = sorted({symbol for symbol, _ in _SPELLINGS})
CODE = "length_unit_differs"
STUTTGART, MANHATTAN = ("EPSG:25832", 512_000, 5_400_000), ("EPSG:2263", 990_000, 210_000)
US_FOOT = 1200 / 3937


def solved(crs=None, x=0, y=0, width=1, **units):
    places = np.random.default_rng(0).random((60, 2))
    problem = validate(
        {
            "sensors": [x, y] + width * places,
            "measurements": np.sin(np.pi * places).prod(axis=1) * (1 + places[:, 1]),
            "domain": {"type": "box", "bounds": [[x, x + width], [y, y + width]]},
            "equation": {"type": "steady"},
            "grid": {"shape": [7, 5]},
            "discretization": {"mesh_size": width / 5},
            "regularization": {"rule": "fixed", "lambda": 1e-6 * width**2},
            "crs": crs,
            "units": units,
        }
    )
    return problem, solve(problem)


def download(name, problem, result):
    FORMATS[name].write(problem, result, file := io.BytesIO())
    return file.getvalue()


def dataset_of(problem, result):
    return xr.load_dataset(io.BytesIO(download("result.nc", problem, result)), engine="h5netcdf")


def raster_of(folder, problem, result):
    (folder / "result.nc").write_bytes(download("result.nc", problem, result))
    return rasterio.open(f"netcdf:{folder / 'result.nc'}:source")


def assert_same(written, meant):
    found = cf_units.Unit(written).convert(np.array([0.0, 7.0]), meant)
    np.testing.assert_allclose(found, [0, 7], rtol=1e-9, atol=1e-9, err_msg=written)


@pytest.mark.parametrize(
    ("meant", "labels"),
    {
        "K @ 273.15": "degrees Celsius|degree C|deg C|Deg. C|° C|ºC|℃|celsius|degrees_C|°C",
        "degree_Fahrenheit": "degrees Fahrenheit|deg F|°F",
        "K": "degrees Kelvin|°K|Kelvin",
        "K/(86400 s)": "degrees Celsius per day|degrees Celsius/d|°C d⁻¹|deg C / day",
        "g/m3/(86400 s)": "mg/L/d|mg/L d|mg/(L d)|mg/l·day|milligrams per litre per day|mg l-1 d-1",
        "W/m2/K": "W/m2 K|W/m²K|W/(m^2*K)|W m**-2 K**-1|watts per square metre per kelvin",
        "mm/year": "mm/a|mm a-1|mm/y|millimeters per year",
        "m3/s": "m³/s|cubic metres per second|m3.s-1|metres cubed / sec",
        "1e-6 kg/m3": "µg/L|μg/l|ug/L",
        "1000 m": "km|KM|Kilometres| km ",
        "(1200 m)/3937": "US survey feet|ftUS|us-ft|U.S. survey foot|ft (US)",
        "0.01/s": "%/s|per cent per second",
        "s-1": "1/s",
    }.items(),
)
def test_common_spellings_get_their_meaning(meant, labels):
    for label in labels.split("|"):
        assert udunits_of(label), label
        assert_same(udunits_of(label), meant)


def test_text_with_another_meaning_or_none_is_no_unit():
    misread = "C|F|C/s|pH|ppt|ms-1|W/mK|m/S|mg N/L|mg/L N|degree days|degrees N|in m|W/m*K|kt|gal"
    for label in f"{misread}|kg/m3 s-1|m a.s.l.|K above ambient|paces|m/|m2.5|m22|m.|/s|".split(
        "|"
    ):
        assert udunits_of(label) is None, label


def test_udunits_knows_every_symbol_and_length():
    for symbol in SYMBOLS:
        assert str(read_unit(symbol)) == symbol
        cf_units.Unit(symbol)
    for symbol, metres in _METRES.items():
        assert_same(symbol, f"{metres!r} m")


@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([" ", "/", ".", "·", " per ", ""]),
            st.sampled_from([*SYMBOLS, "°C"]),
            st.sampled_from(["", "", "2", "-1", "^-2", "³"]),
        ).map("".join),
        min_size=1,
        max_size=3,
    )
)
def test_udunits_reads_what_is_written_as_the_product_that_was_understood(factors):
    label = "".join(factors).lstrip(" /.·")
    if unit := read_unit(label):
        product = " ".join(f"({symbol})^{power}" for symbol, power in unit.factors)
        assert_same(udunits_of(label), product)


def test_netcdf_keeps_the_users_text_beside_its_meaning():
    dataset = dataset_of(
        *solved(length="paces", measurement="degrees Celsius", source="degrees Celsius per hour")
    )
    assert cf_units.Unit(dataset.state.units).convert(20, "K") == pytest.approx(293.15)
    assert cf_units.Unit(dataset.history_residual_rms.units).convert(2, "K") == 2
    assert cf_units.Unit(dataset.source.units).convert(3600, "K/s") == pytest.approx(1)
    assert dataset.state.units_label == "degrees Celsius"
    assert dataset.source.units_label == "degrees Celsius per hour"
    assert "units" not in dataset.x.attrs
    assert dataset.x.units_label == "paces"


@pytest.mark.parametrize("length", ["m", "Metres", "km", "feet", "paces", None])
@pytest.mark.parametrize("x", [0, 300, 5000])
def test_gdal_places_a_map_that_has_no_crs(tmp_path, length, x):
    problem, result = solved(None, x, -40, 12, length=length)
    with raster_of(tmp_path, problem, result) as raster:
        np.testing.assert_allclose(raster.xy(0, 0), (x, -28), atol=1e-9)
        assert next(raster.sample([(x + 4, -37)]))[0] == result.source[1, 2]
        assert raster.crs is None


def test_the_stated_transform_leads_from_a_cell_to_its_coordinates():
    dataset = dataset_of(*solved(None, 300, -40, 12))
    found = rasterio.transform.xy(rasterio.Affine(*dataset.source.transform), 3, 2)
    np.testing.assert_allclose(found, (dataset.x[2], dataset.y[3]))


@pytest.mark.parametrize(
    ("site", "label", "scale", "true_label"),
    [
        (STUTTGART, "km", 1000, "km"),
        (STUTTGART, "km", 1, "m"),
        (STUTTGART, "feet", 0.3048, "feet"),
        (STUTTGART, "US survey feet", US_FOOT, "US survey feet"),
        (STUTTGART, "degrees", 1, "m"),
        (STUTTGART, "paces", 1, "paces"),
        (MANHATTAN, "m", 1, "US_survey_foot"),
        (MANHATTAN, "m", 1 / US_FOOT, "m"),
        (("EPSG:2222", 700_000, 900_000), "US survey feet", 1, "ft"),
        (("+proj=utm +zone=32 +units=km", 512, 5400), "m", 1, "km"),
        (("EPSG:4326", 9, 48), "m", 1, None),
    ],
)
def test_a_length_that_differs_from_the_crs(tmp_path, site, label, scale, true_label):
    """The site is given in a unit that is `scale` times that of its crs."""
    crs, x, y = site
    problem, result = solved(crs, x / scale, y / scale, length=label)
    assert result.warnings[0].code == CODE
    assert f'"{label}"' in result.warnings[0].message
    result = replace(result, point_sources=(PointSource((x / scale, y / scale), 1.0),))

    document = json.loads(download("result.json", problem, result))
    assert document["units"].get("length") == true_label
    assert [warning["code"] for warning in document["warnings"]].count(CODE) == 1
    assert document["grid"]["x"][0] == x / scale

    with raster_of(tmp_path, problem, result) as raster:
        assert pyproj.CRS(raster.crs.to_wkt()).equals(crs, ignore_axis_order=True)
        np.testing.assert_allclose(raster.xy(4, 0), (x, y), rtol=1e-12)
    dataset = dataset_of(problem, result)
    assert dataset.point_source_x[0] == dataset.x[0]
    assert dataset.point_source_x.units == dataset.x.units


def test_the_figure_has_the_true_label_and_the_warning():
    figure = draw(*solved(*STUTTGART, length="km"))
    assert "x (m)" in [axes.get_xlabel() for axes in figure.axes]
    assert any('The unit of length is "km"' in text.get_text() for text in figure.texts)


@pytest.mark.parametrize(
    ("site", "label"),
    [
        (STUTTGART, "Meters"),
        (STUTTGART, ""),
        (MANHATTAN, "ft"),
        (MANHATTAN, "US survey feet"),
        (("EPSG:4326", 9, 48), "decimal degrees"),
    ],
)
def test_a_length_that_agrees_with_the_crs_stands(site, label):
    problem, result = solved(*site, length=label)
    assert problem.settings.units.length == label
    assert CODE not in [warning.code for warning in result.warnings]


def test_a_job_stored_before_the_check_is_corrected_in_its_downloads():
    problem, result = solved(*STUTTGART)
    stored = problem.settings.model_copy(update={"units": Units(length="km")})
    document = json.loads(download("result.json", replace(problem, settings=stored), result))
    assert document["units"] == {"length": "m"}
    assert document["warnings"][0]["code"] == CODE
