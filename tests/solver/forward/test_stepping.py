import numpy as np
import pytest

from solver._contract.settings import TimeSamples
from solver._fields.functions import profile
from solver._forward.expansion import Spectrum, fit_expansion, shortest_expansion
from solver._forward.stepping import Stepping

RATES = np.array([0, 1e-9, 1e-3, 2, 300, 1e7, 5 + 40j])


def march(pulse, step, count):
    states = [np.zeros(len(RATES), dtype=complex)]
    for value in pulse(step * np.arange(1, count + 1)):
        states.append((states[-1] + step * value) / (1 + step * RATES))
    return np.array(states)


@pytest.mark.parametrize(
    "spec",
    [
        2.0,
        "1 + sin(9 * t)",
        "sin(512 * pi * t) + 1",
        "where(t < 0.3137, 1, 0)",
        "1 / sqrt(t)",
        TimeSamples(times=[0, 0.11113, 0.5, 0.50001], values=[0, 3, 1, -1]),
    ],
)
def test_blocks_of_steps_equal_single_steps(spec):
    pulse, step = profile(spec), 1 / 5000
    marched = march(pulse, step, 5000)
    expected = [marched[0], (marched[700] + marched[701]) / 2, marched[5000]]
    computed = Stepping(pulse, step, np.array([0, 700.5 * step, 1]))(RATES)
    assert np.all(abs(computed - expected) <= 3e-6 * abs(marched).max(axis=0))


@pytest.mark.parametrize("spec", [None, "exp(-t)", TimeSamples(times=[0.2, 0.7], values=[2, -1])])
def test_many_times_in_any_order_lie_between_their_steps(spec):
    step, times = 1 / 400, np.append(np.random.default_rng(0).random(300), [0, 1, 1e-4, 0.5, 0.5])
    marched = march(profile(spec or 1.0), step, 400)
    expected = np.transpose([np.interp(times, step * np.arange(401), each) for each in marched.T])
    computed = Stepping(spec and profile(spec), step, times)(RATES)
    assert np.all(abs(computed - expected) <= 3e-6 * abs(marched).max(axis=0))


@pytest.mark.parametrize("drift", [0, 1e-6, 3, 40, 400])
def test_a_fit_holds_between_its_points_and_inside_its_outline(drift):
    functions = Stepping(None, 1e-6, np.geomspace(0.02, 1, 12))
    spectrum = Spectrum(slowest=-0.5, fastest=1e6, drift=drift)
    expansion = shortest_expansion(functions, spectrum, 60)
    real = np.geomspace(1e-3, 1e6, 500)
    rates = real - 0.5 + 1j * np.sqrt(drift * real) * np.random.default_rng(0).random(500) ** 0.2
    exact = functions(rates) * (rates + expansion.shift)
    fitted = expansion.at(rates, expansion.coefficients) * (rates + expansion.shift)
    assert abs(fitted - exact).max() < 2e-7 * abs(exact).max()
    assert np.count_nonzero(expansion.recurrence, axis=0).max() <= 4 + expansion.terms // 8


def test_a_source_that_has_just_stopped_gets_a_shift_of_its_own():
    pulse = profile(TimeSamples(times=[0.99, 0.9901], values=[1, 0]))
    functions = Stepping(pulse, 1e-6, np.ones(1))
    spectrum = Spectrum(slowest=0, fastest=1e6, drift=0)
    best = shortest_expansion(functions, spectrum, 8)
    assert best.error <= 1e-7 and best.terms < fit_expansion(functions, spectrum, 8).terms / 2


def test_a_billion_steps_reach_the_exact_solution():
    computed = Stepping(profile("t"), 1e-9, np.array([1.0]))(np.array([3.0]))
    assert computed[0, 0] == pytest.approx(1 / 3 - (1 - np.exp(-3)) / 9, rel=1e-8)


def test_the_papers_hundred_steps_take_one_solve():
    spectrum = Spectrum(slowest=2 * np.pi**2, fastest=1e5, drift=0)
    assert fit_expansion(Stepping(None, 0.01, np.ones(1)), spectrum, 0).terms == 1
