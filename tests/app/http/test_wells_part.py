"""The form part `wells`, and the memory of the process that reads a workbook."""

import subprocess
import sys

import psutil

from app._http.helpers.handle import _of_scripts
from tests.app.http.helpers import problem
from tests.support.layouts import BY_NAME, WELLS, text


def test_the_wells_are_a_part_of_the_form(service):
    files = {"data": ("lab.csv", text(BY_NAME)), "wells": ("places.csv", text(WELLS))}
    found = service.client.post("/v1/preview", files=files).json()
    assert (found["extent"], found["errors"]) == ([[510.5, 720], [4020, 4300]], [])
    assert found["input"]["wells_file"] == "places.csv"
    refused = problem(service.client.post("/v1/jobs", files={"data": files["data"]}), 422)
    assert refused["errors"][0]["pointer"] == "/wells"


def test_a_scripts_memory_is_counted():
    before = _of_scripts(psutil.Process())
    script = "held = b'x' * 200_000_000; print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        child.stdout.readline()
        during = _of_scripts(psutil.Process())
        child.communicate(b"\n")
    assert during - before > 150_000_000
