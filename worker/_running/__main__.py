"""The worker that `serve` starts, under the name of its place."""

import sys

from worker._config import load_config
from worker._running.main import run_worker

run_worker(load_config(), sys.argv[1])
