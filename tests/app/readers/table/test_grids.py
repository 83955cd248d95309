"""ESRI grids, images as matrices, GeoEAS names and Fortran's numbers."""

import io
import re

import numpy as np
import openpyxl
import pytest

from app._readers import Upload, preview
from tests.support.uploads import read, refusal

CELLS = [[15, 130, 1.5], [25, 130, 2.25], [35, 130, 3], [15, 110, 4], [35, 110, 6.125]]
GRID = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 100\ndx 10\ndy 20\nNODATA_value -1\n"
BODY = "1.5 2.25 3\n4 -1 6.125\n"
IMAGE = np.round(21 + np.random.default_rng(0).random((7, 6)), 2)


def readings(problem):
    return np.column_stack([problem.sensors, problem.measurements]).tolist()


def matrix(delimiter=",", mark=".", image=IMAGE, label=lambda row: ""):
    lines = (delimiter.join(f"{value:.2f}".replace(".", mark) for value in row) for row in image)
    return "".join(f"{label(row)}{line}\n" for row, line in enumerate(lines))


@pytest.mark.parametrize(
    "text",
    [
        GRID + BODY,
        GRID.upper().replace("\n", "\r\n") + "1.5 2.25\r\n3 4\r\n-1\r\n6.125",
        GRID.replace("corner 100", "center 110").replace("corner 10", "center 15") + BODY,
        (GRID + BODY).replace(".", ","),
        GRID.replace("-1", "-3.4028234663852886e+38") + BODY.replace("-1", "-3.402823e+38"),
        GRID.replace("-1", "nan") + BODY.replace("-1", "nan"),
        GRID.replace("NODATA_value -1\n", "") + BODY.replace("-1", "-9999"),
    ],
)
def test_an_esri_grid_is_read_at_its_centres_from_the_north(text):
    problem = read(text)
    assert readings(problem) == CELLS
    assert problem.rows.tolist() == [1, 2, 3, 4, 6]
    assert "1 of 6 cells" in problem.input["steps"][1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GRID + BODY[:-7], "5 cells, but its header announces 2 rows of 3"),
        (GRID.replace("dy 20\n", "") + BODY, "lacks cellsize"),
        (GRID.replace("dx 10", "dx 0") + BODY, 'dx cannot be "0"'),
        (GRID + BODY.replace("4", "four"), "row 2, column 1"),
    ],
)
def test_a_broken_grid_says_what_is_wrong(text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        matrix(),
        matrix(" "),
        matrix(", "),
        re.sub(r"[\d.]+", r'"\g<0>"', matrix()),
        "Size;7;6\n" + "lens: wide\n" * 60 + matrix() + "Max,22\n",
        matrix("\t", ","),
        re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', matrix()),
        "File;plate.jpg\nEmissivity;0,95\nSize;6;7;;;\n\n" + matrix(";", ",").replace("\n", ";\n"),
        "Temperature,,,,,\n" + matrix() + "\nExported by the camera\n",
        "Camera 3\n" + matrix(label=lambda row: "," if row else "Frame 1,"),
        ",1,2,3,4,5,6\n" + matrix(label=lambda row: f"{row + 1},"),
        "0,1,2,3,4,5\n" + matrix(),
        matrix().replace("\n", "\r\r\n"),
    ],
)
def test_a_matrix_is_an_image_with_its_first_row_at_the_top(text):
    expected = [[2 * j + 1, 13 - 2 * i, value] for (i, j), value in np.ndenumerate(IMAGE)]
    assert readings(read(text, file={"pixel_size": 2})) == expected
    assert "/file/pixel_size" in refusal(text)


def test_a_matrix_may_be_on_a_sheet():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["Plate 4"], *IMAGE.tolist()]:
        book.active.append(row)
    book.save(file)
    sized = {"pixel_size": 2}
    assert readings(read(file.getvalue(), file=sized)) == readings(read(matrix(), file=sized))
    assert "/file/pixel_size" in refusal(file.getvalue())


def test_a_pixel_has_its_unit_and_the_title_gives_the_scale():
    text = "Reflected: 68 °F\nTemperature [°C]\n" + matrix()
    plate = {"type": "heat", "conductivity": "50 W/m/K", "thickness": "2 mm", "ambient": "20 degC"}
    problem = read(
        text, file={"pixel_size": "0.5 mm"}, model=plate | {"transfer_coefficient": "10 W/m^2/K"}
    )
    assert (problem.settings.units.length, problem.settings.units.measurement) == ("mm", "°C")
    assert problem.sensors[0].tolist() == [0.25, 3.25]
    in_metres = read(text, file={"pixel_size": "0.5 mm"}, units={"length": "m"})
    np.testing.assert_allclose(in_metres.sensors, problem.sensors / 1000)


def test_a_narrow_image_is_not_taken_for_x_y_and_value():
    text = matrix(image=IMAGE[:, :3])
    found = preview(Upload(text.encode()))
    assert (len(found["columns"]), found["errors"][0]["pointer"]) == (3, "/file/pixel_size")
    assert len(read(text, file={"pixel_size": 1}).sensors) == 21
    assert readings(read(text, columns={"x": 1, "y": 2, "value": 3})) == IMAGE[:, :3].tolist()
    assert len(read(matrix(image=IMAGE[:, :3] - 21)).sensors) == 7


@pytest.mark.parametrize(
    ("text", "size", "cause"),
    [
        (matrix() + "\n" + matrix(), 1, "before line 9"),
        (matrix() + "Frame 2\n" + matrix(), 1, "before line 9"),
        ("~" + matrix(), 1, "row 1, column 1"),
        (matrix()[:-7], 1, "line 7 has 5 cells"),
        ("x,y,value\n1,2,3\n4,5,6\n", 1, "has columns x and y"),
        (matrix(), "2 kg", "must be a positive number"),
        (matrix(), 0, "must be a positive number"),
    ],
)
def test_what_is_no_single_image_is_refused(text, size, cause):
    assert cause in refusal(text, file={"pixel_size": size})


@pytest.mark.parametrize("name", ["Zinc, total, in ppm", "1,1-DCE", "2019 level in m", "137Cs"])
def test_geoeas_names_may_have_commas_and_digits(name):
    problem = read(f"Survey\n3\nEasting, in m\nNorthing\n{name}\n1 2 3.5\n4 6 7.5\n")
    assert readings(problem) == [[1, 2, 3.5], [4, 6, 7.5]]
    assert problem.input["columns"]["value"]["name"] == name


def test_fortran_numbers():
    text = "x y u\n1 2 1.2D+01\n2 3 2.9-241\n3 1 -.5d-1\n4 1.0D+00-2.5D+00\n5 2 1.5Q+00\n"
    assert read(text).measurements.tolist() == [12, 2.9e-241, -0.05, -2.5, 1.5]
    assert '"0.5-100" in row 3' in refusal("x y u\n1 2 1.2\n2 3 0.5-100\n3 1 4\n")
