"""Processes that solve with this tree's Headwater, or with another commit's."""

import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from multiprocessing import get_context
from tempfile import TemporaryDirectory

from threadpoolctl import threadpool_limits

from benchmarks._shared import ROOT


@contextmanager
def solving_process(commit: str | None = None, cores: int = 1) -> Iterator[ProcessPoolExecutor]:
    """It has solved a tiny job. Without a `commit`, it uses the files as they are."""
    with TemporaryDirectory() as folder:
        if commit:
            archive = subprocess.check_output(["git", "archive", commit, "solver"], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        tree = folder if commit else str(ROOT)
        with ProcessPoolExecutor(1, get_context("spawn"), _use_tree, (tree, cores)) as process:
            process.submit(int).result()
            yield process


def _use_tree(tree: str, cores: int) -> None:
    sys.path.insert(0, tree)
    # `solver` is the name that every commit has.
    solver = import_module("solver")
    assert solver.__file__.startswith(tree)
    solver.reconstruct([0.2, 0.4, 0.6, 0.8], [1, 2, 2.1, 0.9])
    threadpool_limits(cores)
