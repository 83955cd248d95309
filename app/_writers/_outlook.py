"""In a few words, what lies ahead: the forecast at each place, and the advised places."""

import numpy as np

from app._writers._json import units_of
from app._writers._moments import line_of_times
from solver._contract.dates import is_date
from solver._contract.problem import Problem
from solver._contract.result import Forecast, Result
from solver._contract.summary.digits import amount, power_of, to_power, with_unit
from solver._contract.summary.places import coordinates, extent_of, from_well, length_unit
from solver._contract.wording import clip, counted, name_shown

# Chances from which a passing is called possible, and likely.
POSSIBLE, LIKELY = 0.05, 0.5
_MOST_LINES = 5
_TARGETS = {"map": "the map", "total": "the total", "position": "the source's position"}


class Outlook:
    """A forecast in the order of time, whose places are named and ranked.

    `names` are those of wells, and else F1, F2, …, which the map shows. `ranked` has first the
    places that most likely pass the threshold, and then those that change or reach most.
    """

    def __init__(self, problem: Problem, result: Result, forecast: Forecast) -> None:
        self.forecast, self._problem, self._result = forecast, problem, result
        self.unit = clip(units_of(problem).get("measurement", ""), 24)
        line = line_of_times(forecast, clip(units_of(problem).get("time", ""), 24))
        order = np.unique(line.numbers, return_index=True)[1]
        self.line, self.times = line.at(order), np.take(forecast.times, order)
        self.values, self.low, self.high = (
            each[order] for each in (forecast.values, forecast.low, forecast.high)
        )
        self.chances = None if forecast.exceedance is None else forecast.exceedance[order]
        self.wells = _wells_at(problem, forecast, 1e-6 * extent_of(result))
        self.names = [well or f"F{number}" for number, well in enumerate(self.wells, 1)]
        keys = [-self.high.max(axis=0), -np.ptp(self.values, axis=0)]
        if self.chances is not None:
            keys.append(-self.chances.max(axis=0).round(2))
        self.ranked: list[int] = np.lexsort(keys).tolist()
        # A front's far tail has digits that mean nothing.
        self._least = 1e-4 * float(np.abs(np.nan_to_num(self.values)).max(initial=0))
        if forecast.threshold:
            self._least = min(self._least, 1e-2 * abs(forecast.threshold))

    def title(self, place: int) -> str:
        position = self.forecast.places[place]
        return self.wells[place] or f"{self.names[place]} at {place_text(self._result, position)}"

    def when(self, time: int) -> str:
        numbers = self.line.numbers
        gap = np.diff(numbers).min() if len(numbers) > 1 else 86400
        text = with_unit(self.line.text(numbers[time], gap), self.line.unit)
        return text if self.line.origin or self.line.unit else f"t = {text}"

    def level(self, time: int, place: int, unit: str = "") -> str:
        three = (float(each[time, place]) for each in (self.values, self.low, self.high))
        value, low, high = (each * (abs(each) >= self._least) for each in three)
        if high - low <= self._least:
            return with_unit(to_power(value, power_of(self._least) + 1), unit)
        return amount(value, (low, high), unit)

    def threshold(self) -> str:
        return with_unit(f"{self.forecast.threshold:.6g}", self.unit)

    def first_at(self, place: int, chance: float) -> int | None:
        """The first time at which the threshold is passed with at least this chance."""
        if self.chances is None:
            return None
        passing = np.flatnonzero(self.chances[:, place] >= chance)
        return int(passing[0]) if len(passing) else None

    def course(self) -> str:
        """What becomes of the source."""
        if (asked := self._problem.settings.forecast) is None or asked.stop is None:
            return "with the source left as it is"
        if isinstance(asked.stop, str):
            when = f"{'on' if is_date(asked.stop) else 'at'} {clip(asked.stop)}"
            return f"with the source removed {when}"
        unit = units_of(self._problem).get("time", "")
        return f"with the source removed at t = {with_unit(f'{asked.stop:g}', unit)}"


def _wells_at(problem: Problem, forecast: Forecast, tolerance: float) -> list[str]:
    """The name of the sensor at each place, if there is one."""
    if not (names := problem.names) or not forecast.places:
        return [""] * len(forecast.places)
    order = np.argsort(problem.sensors[:, 0])
    across, found = problem.sensors[order, 0], []
    for place in forecast.places:
        near = order[slice(*np.searchsorted(across, [place[0] - tolerance, place[0] + tolerance]))]
        same = near[np.abs(problem.sensors[near] - place).max(axis=1) <= tolerance]
        found.append(name_shown(names[same.min()]) if len(same) else "")
    return found


def place_text(result: Result, position: tuple[float, ...]) -> str:
    """Finely enough to drill there."""
    return coordinates(position, extent_of(result) / 300)


def chance_text(chance: float) -> str:
    """A model's tails are not to be trusted, so nothing is called certain."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def target_text(problem: Problem) -> str:
    target = problem.settings.next_sensors.target if problem.settings.next_sensors else "map"
    return _TARGETS.get(target) or f"the total in {name_shown(target)}"


def bearings_of(problem: Problem, result: Result, position: tuple[float, ...]) -> str:
    """As "14 m north-east of MW-7", if the wells have names."""
    return from_well(problem, position, extent_of(result) / 300)


def forecast_lines(problem: Problem, result: Result) -> list[str]:
    if result.forecast is None:
        return []
    outlook, lines = Outlook(problem, result, result.forecast), []
    for place in outlook.ranked[:_MOST_LINES]:
        line = f"{outlook.title(place)}: {outlook.level(-1, place, outlook.unit)}"
        line += f" at {outlook.when(-1)}"
        peak = int(outlook.values[:, place].argmax())
        if outlook.level(peak, place) != outlook.level(-1, place):
            line += f", down from {outlook.level(peak, place)} at {outlook.when(peak)}"
        if outlook.chances is not None:
            chance = chance_text(outlook.chances[:, place].max())
            line += f"; highest chance of being above {outlook.threshold()}: {chance}"
            if (first := outlook.first_at(place, LIKELY)) is not None:
                line += f", likely by {outlook.when(first)}"
        lines.append(line)
    if more := len(outlook.ranked[_MOST_LINES:]):
        lines.append(f"and {counted(more, 'more place', 'more places')}, in the result's forecast")
    return lines


def advice_lines(problem: Problem, result: Result) -> list[str]:
    advised, lines = result.next_sensors or (), []
    for one in advised[:_MOST_LINES]:
        parts = [with_unit(place_text(result, one.position), length_unit(problem))]
        parts += filter(None, [bearings_of(problem, result, one.position)])
        left = f"leaves {one.remaining:.0%} of the uncertainty in {target_text(problem)}"
        lines.append(f"{', '.join(parts)}: {left}")
    if more := len(advised[_MOST_LINES:]):
        lines.append(f"and {more} more, in the result's next_sensors")
    return lines
