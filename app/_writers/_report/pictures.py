"""The report's figures, at the width of a page's text."""

import io
from base64 import b64encode
from collections.abc import Iterator

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from app._writers._figure import easel
from app._writers._figure.drawing import Drawing
from app._writers._figure.estimates import draw_estimates, height_of_estimates
from app._writers._figure.fit import draw_agreement, draw_series, series_to_show
from app._writers._figure.forecast import draw_forecast, forecast_key, height_of_forecast
from app._writers._figure.future import draw_future, has_future_map
from app._writers._figure.release import draw_release
from app._writers._outlook import Outlook
from app._writers._report.parts import Picture
from app._writers._site import close_up
from app._writers._wells import Wells, line_of_readings
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.summary import is_detected

# In inches. The highest map leaves room for the answer on the first page.
_WIDTH, _HIGHEST_MAP, _DPI = 7.2, 4.4, 180
_FORECASTS = {"columns": 3, "most": 6}


def pictures(problem: Problem, result: Result, wells: Wells) -> dict[str, Picture]:
    with easel():
        return {
            name: _saved(figure, caption)
            for name, figure, caption in _figures(problem, result, wells)
        }


def _figures(problem: Problem, result: Result, wells: Wells) -> Iterator[tuple[str, Figure, str]]:
    """Each is saved before the next is drawn."""
    site = close_up(problem, result)
    drawing = Drawing(figure := _sheet(_map_height(site)), problem, result, numbered=True)
    yield "map", figure, " ".join([_draw_map(figure, drawing), *sorted(drawing.keys)])
    if result.release is not None:
        draw_release(figure := _sheet(2.7), problem, result)
        yield "release", figure, "The rate over time, with its 95% band."
    if result.estimates:
        figure = _sheet(0.85 * height_of_estimates(len(result.estimates), 1))
        draw_estimates(figure, problem, result, 1)
        yield (
            "estimates",
            figure,
            "Each property that was not known, within the range given for it.",
        )
    if (forecast := result.forecast) is not None and forecast.places:
        outlook = Outlook(problem, result, forecast)
        figure = _sheet(height_of_forecast(outlook, **_FORECASTS))
        draw_forecast(figure, outlook, **_FORECASTS)
        yield "forecast", figure, forecast_key(outlook, _FORECASTS["most"])
    if has_future_map(problem, result):
        figure = _sheet(0.8 * _map_height(result))
        yield "future", figure, draw_future(figure.add_subplot(), problem, result)
    if len(result.grid) == 2 and not result.point_sources and is_detected(result):
        drawing.keys.clear()
        figure = _sheet(0.8 * _map_height(site))
        drawing.state_map(figure.add_subplot(), with_findings=False)
        yield "state", figure, " ".join([f"Colours: {_state(problem)}.", *drawing.keys])
    yield "fit", *_fit(problem, result, wells, drawing.readings_label())


def _draw_map(figure: Figure, drawing: Drawing) -> str:
    result = drawing.result
    if len(result.grid) == 1:
        drawing.profiles(*figure.subplots(2))
        return f"The source along the line and, below it, {_state(drawing.problem)}."
    if len(result.grid) == 3:
        drawing.sections(figure.subplot_mosaic("zm;yx"))
        return "Three sections through the strongest place, and the readings as seen from above."
    if not result.point_sources:
        drawing.source_map(figure.add_subplot())
        return (
            "Colours: the source." if np.nan_to_num(result.source).any() else "The source is zero."
        )
    # A map of points alone would be blank, so they are shown on what they cause.
    drawing.state_map(figure.add_subplot(), with_findings=True)
    hidden = ", which can hide a small ellipse" * bool(result.point_sources[0].position_covariance)
    return f"Colours: {_state(drawing.problem)}. Star: a point source{hidden}."


def _state(problem: Problem) -> str:
    model = problem.settings.model
    names = {"plume": "concentration", "heat": "temperature"}
    name = "state" if model is None else names.get(model.type) or getattr(model, "reading", "")
    return f"the fitted {name}" + " at the last time" * problem.settings.transient


def _fit(problem: Problem, result: Result, wells: Wells, label: str) -> tuple[Figure, str]:
    figure, keys = _sheet(2.7), ""
    if problem.censored is not None and problem.censored.any():
        keys += " Triangle: a reading below its limit of detection, drawn at the limit."
    if result.suspect.any():
        keys += " Ring: a suspect reading."
    if (shown := series_to_show(problem, result, wells)) and (line := line_of_readings(problem)):
        draw_series(figure, problem, result, wells, line, label)
        which = "each place"
        if len(shown) < len(wells):
            which = f"the {len(shown)} of {len(wells):,} places that change most or are suspect"
        return figure, f"The readings (dots) and the fit (line) at {which}. Scales differ.{keys}"
    draw_agreement(figure.add_subplot(), problem, result, label)
    return figure, f"A reading that the fit matches exactly lies on the line.{keys}"


def _map_height(result: Result) -> float:
    if len(result.grid) != 2:
        return _HIGHEST_MAP
    shape = np.ptp(result.grid["y"]) / np.ptp(result.grid["x"])
    return float(np.clip((_WIDTH - 1.6) * shape + 0.8, 1.6, _HIGHEST_MAP))


def _sheet(height: float) -> Figure:
    figure = Figure((_WIDTH, height), dpi=_DPI, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def _saved(figure: Figure, caption: str) -> Picture:
    figure.savefig(file := io.BytesIO(), format="png", dpi=_DPI, facecolor="white")
    width, height = figure.get_size_inches().tolist()
    return Picture(b64encode(file.getvalue()).decode(), width, height, caption)
