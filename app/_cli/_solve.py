"""`headwater solve` and `submit`: files in, files out."""

import os
import secrets
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING

from app._cli._terminal import progress, say
from app._readers import Upload
from app._submission import read
from app._writers import FORMATS, Format
from app._writers._captions import findings, step_lines
from app._writers._estimates import estimate_lines, noise_lines, offset_lines, release_lines
from app._writers._outlook import advice_lines, forecast_lines
from solver._contract.errors import HeadwaterError
from solver._contract.problem import Problem
from solver._contract.result import Iteration, Result
from solver._contract.summary import sentence
from worker._face import load_config

if TYPE_CHECKING:
    from app._cli._remote import Remote


def run(
    file: str,
    settings: str | None,
    domain: str | None,
    outputs: list[Path],
    residuals: Path | None,
    *,
    wells: str | None,
    quiet: bool,
    remote: "Remote | None" = None,
) -> None:
    inputs = [name for name in (file, settings, domain, wells) if name]
    targets = _plan(outputs, residuals, inputs)
    started = time.perf_counter()
    with progress(quiet=quiet) as show:
        show(f"Reading {file}")
        parts = {"data": _load(file)}
        if settings is not None:
            parts["settings"] = Upload(_load_settings(settings))
        if domain is not None:
            parts["domain"] = _load_domain(domain)
        if wells is not None:
            parts["wells"] = _load(wells)

        def on_iteration(step: Iteration) -> None:
            show(
                f"Choosing λ: step {step.iteration}, λ = {step.lambda_:.3g}, "
                f"residual {step.residual_rms:.3g}"
            )

        if remote:
            show("Waiting for the service")
            problem, result = remote.solve(parts, on_iteration)
        else:
            config = load_config()
            problem, _ = read(parts, config)
            show(f"Solving for {len(problem.measurements):,} readings")
            from solver import _solve

            result = _solve(problem, limits=config.limits, on_iteration=on_iteration)

        def write(form: Format, file: IO[bytes]) -> None:
            if remote:
                remote.write(form, file)
            else:
                form.write(problem, result, file)

        for path, form in targets.items():
            show(f"Writing {path}")
            _save(path, partial(write, form))
    if not quiet:
        for line in _summary(problem, result, time.perf_counter() - started):
            say(line)
        if remote:
            say(f"The job is {remote.job}")
        if targets:
            say("Wrote " + ", ".join(map(str, targets)))
    for warning in result.warnings:
        say(f"warning: {warning.message}")
    if not outputs:
        write(FORMATS["result.json"], sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _plan(outputs: list[Path], residuals: Path | None, inputs: list[str]) -> dict[Path, Format]:
    """What to write where. A mistake in this should not wait for the end of a long solve."""
    targets = {}
    for path in outputs:
        ending = path.suffix.lower().replace(".tiff", ".tif")
        if (form := FORMATS.get(f"result{ending}") or FORMATS.get(f"report{ending}")) is None:
            raise HeadwaterError(
                f"{path}: the name must end in .json, .nc, .csv, .png, .tif, .geojson or .html"
            )
        targets[path] = form
    if residuals is not None:
        if residuals.suffix.lower() != ".csv":
            raise HeadwaterError(f"{residuals}: the residuals are a table; end the name in .csv")
        if os.path.realpath(residuals) in map(os.path.realpath, outputs):
            raise HeadwaterError(f"{residuals} is named twice; give the residuals another name")
        targets[residuals] = FORMATS["residuals.csv"]
    for path in targets:
        if os.path.realpath(path) in map(os.path.realpath, inputs):
            raise HeadwaterError(f"{path} is an input and would be lost; choose another name")
        try:
            if not path.parent.is_dir():
                raise HeadwaterError(f"{path}: there is no folder {path.parent}")
            if path.is_dir():
                raise HeadwaterError(f"{path} is a folder; name a file")
        except OSError as error:
            raise HeadwaterError(f"cannot write {path}: {error.strerror}") from None
        if not os.access(path.parent, os.W_OK):
            raise HeadwaterError(f"{path}: no permission to write in {path.parent}")
    return targets


def _load(name: str) -> Upload:
    if name == "-":
        return Upload(sys.stdin.buffer.read())
    try:
        return Upload(Path(name).read_bytes(), Path(name).name)
    except OSError as error:
        raise HeadwaterError(f"cannot read {name}: {error.strerror}") from None


def _load_settings(name: str) -> bytes:
    content = os.fsencode(name) if name.lstrip().startswith("{") else _load(name).content
    if not content.strip():
        raise HeadwaterError(f"the settings file {name} is empty")
    return content


def _load_domain(name: str) -> Upload:
    return Upload(b'{"type": "extent"}') if name == "extent" else _load(name)


def _save(path: Path, write: Callable[[IO[bytes]], None]) -> None:
    """Writes beside the file and renames, so that it is never seen half written."""
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".headwater-{secrets.token_hex(4)}.part")
    try:
        with draft.open("wb") as file:
            write(file)
        draft.replace(path)
    except OSError as error:
        raise HeadwaterError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _summary(problem: Problem, result: Result, seconds: float) -> Iterator[str]:
    yield sentence(problem, result)
    account = problem.input or {}
    if columns := account.get("columns"):
        yield "Read " + ", ".join(
            f"{role} from column {column['number']}"
            + (f' "{column["name"]}"' if column["name"] else "")
            for role, column in columns.items()
        )
    yield from step_lines(problem)
    if "censored" in account:
        yield account["censored"]["description"]
    yield f"Solved in {seconds:.1f} s on {result.discretization.nodes:,} nodes"
    for line in findings(problem, result):
        yield f"  {line}"
    for heading, lines in (
        ("Estimated:", estimate_lines(problem, result)),
        ("Released:", release_lines(problem, result)),
        ("Forecast:", forecast_lines(problem, result)),
        ("Measure next at:", advice_lines(problem, result)),
        ("Noise:", noise_lines(problem, result)),
        ("Offsets:", offset_lines(problem, result)),
        ("Assumed:", result.assumptions),
    ):
        if lines:
            yield heading
            yield from (f"  {line}" for line in lines)
