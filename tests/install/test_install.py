"""Installed outside the checkout, Headwater runs its main job.

Each installation gets an environment of its own. That borrows the dependencies from this one
through a .pth file, which does not bring this one's editable Headwater along.
"""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.service import Service, small_request

ROOT = Path(__file__).parents[2]
PACKAGES = ("app", "worker", "solver", "headwater")
SOURCES = ("pyproject.toml", "README.md", "LICENSE", ".gitignore", *PACKAGES)
UV = shutil.which("uv", path=ROOT / ".tools" / "bin") or shutil.which("uv")
OWN_PROGRAM = """
from headwater import Client, read, reconstruct

if __name__ != "__main__":
    raise SystemExit("the user's own app.py was imported")
result = reconstruct(**read("request.json"))
assert "<img" in result._repr_html_()
print(result.source_total)
"""
# The integral of 2π² sin(πx) sin(πy), the source behind `small_request`.
TOTAL = pytest.approx(8, rel=0.1)

pytestmark = pytest.mark.skipif(not UV, reason="uv is not installed; `make install` brings it")


def run(*command, folder, seconds=200):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=seconds)
    assert done.returncode == 0, done.stderr
    return done.stdout


def uv(*arguments, folder):
    """The build backend is nearly always in uv's cache, so try without the network first."""
    if subprocess.run([UV, "--offline", *arguments], cwd=folder, capture_output=True).returncode:
        run(UV, *arguments, folder=folder)


def install(requirement, place):
    """The bin folder of a new environment that holds `requirement`."""
    venv.create(place, symlinks=True)
    python = place / "bin" / "python"
    uv("pip", "install", "--no-deps", "--python", python, requirement, folder=place)
    packages = place / "lib" / "python{}.{}".format(*sys.version_info) / "site-packages"
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    script = f"print([__import__(name).__file__ for name in {PACKAGES}])"
    assert run(python, "-c", script, folder=place).count(str(packages)) == len(PACKAGES)
    return place / "bin"


@pytest.fixture
def folder(tmp_path):
    """A user's folder, with modules that have the names of our packages."""
    folder = tmp_path / "site survey"
    folder.mkdir()
    (folder / "app.py").write_text(OWN_PROGRAM)
    (folder / "worker.py").write_text("raise SystemExit('the user’s worker.py was imported')")
    (folder / "request.json").write_text(json.dumps(small_request(2_000)))
    return folder


def test_a_wheel_serves_the_main_job(tmp_path, folder):
    uv("build", "--wheel", "--out-dir", tmp_path / "wheels", ROOT, folder=tmp_path)
    (wheel,) = (tmp_path / "wheels").glob("*.whl")
    commands = install(wheel, tmp_path / "environment")

    service = Service(folder)
    service.command[0] = str(commands / "headwater")
    with service:
        # It is read by a process of its own, which must find the package too.
        job_id = service.submit(small_request(30_000))
        result = service.result(job_id)
        assert result["source_total"] == TOTAL
        assert result["noise_level"] == pytest.approx(0.01, rel=0.03)
        assert service.client.get(f"/v1/jobs/{job_id}/result.nc").content.startswith(b"\x89HDF")
        page = ROOT / "app" / "_page"
        assert service.client.get("/").content == (page / "index.html").read_bytes()
        for file in page.rglob("*.*"):
            assert service.client.get(f"/static/{file.relative_to(page)}").status_code == 200
        assert service.client.get("/docs").status_code == 200


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_gives_the_command_and_the_library(tmp_path, folder):
    # A repository of its own holds the files as they are now, committed or not.
    repository = tmp_path / "repository"
    repository.mkdir()
    for name in SOURCES:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, repository / name)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@localhost")
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Sources"]):
        run(*git, *arguments, folder=repository)
    commands = install(f"git+{repository.as_uri()}", tmp_path / "environment")

    run(commands / "headwater", "solve", "request.json", "-o", "result.json", folder=folder)
    assert json.loads((folder / "result.json").read_text())["source_total"] == TOTAL
    assert float(run(commands / "python", "app.py", folder=folder)) == TOTAL
