"""In a few words, what lies ahead: the forecast at each place, and the advised places."""

import math

import numpy as np

from app._writers._json import units_of
from app._writers._moments import line_of_times
from app._writers._site import in_degrees
from solver._contract.dates import is_date
from solver._contract.problem import Problem
from solver._contract.quantities import split_quantity
from solver._contract.result import Forecast, Result
from solver._contract.summary import is_detected
from solver._contract.summary.digits import figures, power_of, to_power, with_unit
from solver._contract.summary.places import coordinates, extent_of, from_well, length_unit
from solver._contract.wording import clip, counted, name_shown

# The chances whose first passing is told.
POSSIBLE, LIKELY = 0.05, 0.5
_MOST_LINES, _MOST_DIGITS = 5, 12
_TARGETS = {"map": "the map", "total": "the total", "position": "the source's position"}


class Outlook:
    """A forecast in the order of time, whose places are named and ranked.

    `names` are those given, or of wells, and else F1, F2, …, which the map shows. `chances` are of
    being on the `side` of the threshold to which the source moves the state. `ranked` has first the
    places that most likely pass it, and then those that change or reach most. Of a steady state
    only one time is kept. The page's job/forecast.js words all this alike.
    """

    def __init__(self, problem: Problem, result: Result, forecast: Forecast) -> None:
        self.forecast, self._problem, self._result = forecast, problem, result
        self.unit = clip(units_of(problem).get("measurement", ""), 24)
        self.is_steady, self.falls = not problem.settings.transient, lowers(problem, result)
        self.side, self.extreme = ("below", "Lowest") if self.falls else ("above", "Highest")
        line = line_of_times(forecast, clip(units_of(problem).get("time", ""), 24))
        order = np.unique(line.numbers, return_index=True)[1][: 1 if self.is_steady else None]
        self.order, self.line, self.times = order, line.at(order), np.take(forecast.times, order)
        self.values, self.low, self.high = (
            each[order] for each in (forecast.values, forecast.low, forecast.high)
        )
        self.chances = None if forecast.exceedance is None else forecast.exceedance[order]
        if self.falls and self.chances is not None:
            self.chances = 1 - self.chances
        self.wells = _wells_at(problem, forecast, 1e-6 * extent_of(result))
        self.own_names = [
            given or well
            for given, well in zip(names_given(problem, forecast), self.wells, strict=True)
        ]
        self.names = [name_shown(own) or f"F{rank}" for rank, own in enumerate(self.own_names, 1)]
        furthest = self.low.min(axis=0) if self.falls else -self.high.max(axis=0)
        keys = [furthest, -np.ptp(self.values, axis=0)]
        if self.chances is not None:
            keys.append(-self.chances.max(axis=0).round(2))
        self.ranked: list[int] = np.lexsort(keys).tolist()
        # A front's far tail has digits that mean nothing. A level's size is only its datum's.
        ends = np.nan_to_num([self.low, self.high])
        self._least = 1e-4 * float(np.ptp(ends)) if ends.size else 0.0
        if forecast.threshold:
            self._least = min(self._least, 1e-2 * abs(forecast.threshold))

    def title(self, place: int) -> str:
        name = self.names[place]
        return name if self.own_names[place] else f"{name} at {self.where(place)}"

    def where(self, place: int) -> str:
        return place_text(self._problem, self._result, self.forecast.places[place])

    def peak(self, place: int) -> int:
        """The time at which the source has moved the state furthest."""
        return int((np.argmin if self.falls else np.argmax)(self.values[:, place]))

    def telling_time(self) -> int:
        """The last of the times at which most is amiss. After a removal, little is left to show."""
        weights = self.values * (-1 if self.falls else 1)
        if self.chances is not None and self.chances.any():
            weights = self.chances
        return len(weights) - 1 - int(weights.sum(axis=1)[::-1].argmax())

    def when(self, time: int) -> str:
        numbers = self.line.numbers
        gap = np.diff(numbers).min() if len(numbers) > 1 else 86400
        text = with_unit(self.line.text(numbers[time], gap), self.line.unit)
        return text if self.line.origin or self.line.unit else f"t = {text}"

    def level(self, time: int, place: int, unit: str = "") -> str:
        return " ".join(self.level_lines(time, place, unit)).strip()

    def level_lines(self, time: int, place: int, unit: str = "") -> tuple[str, str]:
        """The value, and its band in brackets."""
        three = (float(each[time, place]) for each in (self.values, self.low, self.high))
        value, low, high = (each * (abs(each) >= self._least) for each in three)
        if high - low <= self._least:
            power = power_of(self._least) + 1 if self._least else power_of(value) - 6
            return with_unit(to_power(value, power), unit), ""
        middle, ends = figures(value, (low, high), _MOST_DIGITS)
        return with_unit(middle, unit), f"({ends})"

    def threshold(self) -> str:
        """As it was given, and in the readings' unit too if that makes it another number."""
        asked, level = self._problem.settings.forecast, self.forecast.threshold or 0
        given = asked.threshold if asked else None
        if not (isinstance(given, str) and (parts := split_quantity(given)) and parts[1]):
            return with_unit(f"{level:.15g}", self.unit)
        if math.isclose(parts[0], level):
            return clip(given.strip())
        return f"{clip(given.strip())} ({with_unit(f'{level:.7g}', self.unit)})"

    def passing(self, time: int) -> tuple[str, ...]:
        """Of a chance that is first reached at this time, in lines that fit a table's column."""
        if time == 0:
            return "already at", self.when(0)
        before, after = self.when(time - 1), self.when(time)
        if len(before) > len("2030-01-01"):
            return "between", before, "and", after
        return f"between {before}", f"and {after}"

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


def lowers(problem: Problem, result: Result) -> bool:
    """Pumping lowers heads, and raises drawdown. The sign of mere noise says nothing."""
    polarity = -1 if getattr(problem.settings.model, "reading", "") == "drawdown" else 1
    return is_detected(result) and polarity * result.source_total < 0


def names_given(problem: Problem, forecast: Forecast) -> list[str]:
    asked = problem.settings.forecast
    return [name.strip() for name in (asked and asked.names) or [""] * len(forecast.places)]


def _wells_at(problem: Problem, forecast: Forecast, tolerance: float) -> list[str]:
    """The name of the sensor at each place, if there is one."""
    if not (names := problem.names) or not forecast.places:
        return [""] * len(forecast.places)
    order = np.argsort(problem.sensors[:, 0])
    across, found = problem.sensors[order, 0], []
    for place in forecast.places:
        near = order[slice(*np.searchsorted(across, [place[0] - tolerance, place[0] + tolerance]))]
        same = near[np.abs(problem.sensors[near] - place).max(axis=1) <= tolerance]
        found.append(names[same.min()].strip() if len(same) else "")
    return found


def fineness(problem: Problem, result: Result) -> float:
    """Enough to drill there. It follows the sensors, since a forecast stretches the grid."""
    return (float(np.ptp(problem.sensors, axis=0).max()) or extent_of(result)) / 200


def place_text(problem: Problem, result: Result, position: tuple[float, ...]) -> str:
    return coordinates(position, fineness(problem, result))


def chance_text(chance: float) -> str:
    """A model's tails are not to be trusted, so nothing is called certain."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def target_text(problem: Problem) -> str:
    target = problem.settings.next_sensors.target if problem.settings.next_sensors else "map"
    return _TARGETS.get(target) or f"the total in {name_shown(target)}"


def bearings_of(problem: Problem, result: Result, position: tuple[float, ...]) -> str:
    """As "14 m north-east of MW-7", if the wells have names."""
    return from_well(problem, position, fineness(problem, result))


def forecast_lines(problem: Problem, result: Result) -> list[str]:
    if result.forecast is None:
        return []
    outlook, lines = Outlook(problem, result, result.forecast), []
    for place in outlook.ranked[:_MOST_LINES]:
        line = f"{outlook.title(place)}: {outlook.level(-1, place, outlook.unit)}"
        line += f" at {outlook.when(-1)}" * (not outlook.is_steady)
        peak, has_course = outlook.peak(place), len(outlook.times) > 1
        if outlook.level(peak, place) != outlook.level(-1, place):
            line += f", {'up' if outlook.falls else 'down'} from {outlook.level(peak, place)}"
            line += f" at {outlook.when(peak)}"
        if outlook.chances is not None:
            chance = chance_text(outlook.chances[:, place].max())
            line += f"; {'highest ' * has_course}chance of being {outlook.side} "
            line += f"{outlook.threshold()}{' at the times listed' * has_course}: {chance}"
            if has_course and (first := outlook.first_at(place, LIKELY)) is not None:
                line += f", reaching {LIKELY:.0%} {' '.join(outlook.passing(first))}"
        lines.append(line)
    if more := len(outlook.ranked[_MOST_LINES:]):
        lines.append(f"and {counted(more, 'more place', 'more places')}, in the result's forecast")
    return lines


def advice_lines(problem: Problem, result: Result) -> list[str]:
    advised, lines = result.next_sensors or (), []
    positions = [one.position for one in advised[:_MOST_LINES]]
    degrees = in_degrees(problem, positions, fineness(problem, result))
    for one, on_globe in zip(advised, degrees, strict=False):
        parts = [with_unit(place_text(problem, result, one.position), length_unit(problem))]
        parts += filter(None, [on_globe, bearings_of(problem, result, one.position)])
        left = f"leaves {one.remaining:.0%} of the uncertainty in {target_text(problem)}"
        lines.append(f"{', '.join(parts)}: {left}")
    if more := len(advised[_MOST_LINES:]):
        lines.append(f"and {more} more, in the result's next_sensors")
    return lines
