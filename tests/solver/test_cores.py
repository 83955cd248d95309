import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from solver import reconstruct
from solver._cores import in_order, in_parallel, sharing_cores


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_two_cores_work_at_once_and_blas_gets_them_back():
    both = threading.Barrier(2)

    def meet(item):
        both.wait(timeout=60)
        return item, blas_threads()

    with threadpool_limits(2):
        with sharing_cores():
            assert in_parallel(meet, "ab") == [("a", {1}), ("b", {1})]
        assert blas_threads() == {2}


def test_one_core_starts_no_thread():
    with threadpool_limits(1), sharing_cores():
        assert set(in_parallel(lambda _: threading.get_ident(), range(9))) == {
            threading.get_ident()
        }


def test_nested_calls_keep_their_order_and_the_earliest_error_is_raised():
    def row(first):
        return in_parallel(lambda second: (first, second), range(3))

    with threadpool_limits(2), sharing_cores():
        assert in_parallel(row, range(4)) == [[(i, j) for j in range(3)] for i in range(4)]
        with pytest.raises(ValueError, match="'x'"):
            in_parallel(int, ["1", "x", "y"])


def test_the_caller_takes_the_values_in_order_and_can_stop_the_work():
    taken, begun, both = [], [], threading.Barrier(2)

    def work(item):
        begun.append(item)
        if item < 2:
            both.wait(timeout=60)
        return item

    def refuse(_):
        raise KeyError

    with threadpool_limits(2), sharing_cores():
        in_order(work, range(9), lambda value: taken.append((value, threading.get_ident())))
    assert taken == [(item, threading.get_ident()) for item in range(9)]
    with pytest.raises(KeyError):
        in_order(work, [10, 11], refuse)
    assert 11 not in begun


def test_the_answer_is_the_same_on_one_core_and_on_two():
    random = np.random.default_rng(0)
    places = random.random((200, 2))
    readings = np.sin(np.pi * places).prod(axis=1) + 0.01 * random.standard_normal(200)
    equation = {"final_time": 0.05, "velocity": [2, 1]}
    sources = []
    for cores in (1, 2):
        with threadpool_limits(cores):
            sources.append(reconstruct(places, readings, equation=equation).source)
    np.testing.assert_array_equal(*sources)


def test_jobs_in_threads_of_their_own_leave_blas_as_they_found_it():
    script = """
from concurrent.futures import ThreadPoolExecutor
import scipy.linalg
from threadpoolctl import threadpool_info
from solver._cores import sharing_cores

def threads():
    return {each["num_threads"] for each in threadpool_info()}

before, one, other = threads(), ThreadPoolExecutor(1), ThreadPoolExecutor(1)
with sharing_cores():
    pass
first, second = sharing_cores(), sharing_cores()
one.submit(first.__enter__).result()
assert threads() == {1}
other.submit(second.__enter__).result()
one.submit(first.__exit__, None, None, None).result()
assert threads() == {1}
other.submit(second.__exit__, None, None, None).result()
assert threads() == before
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
