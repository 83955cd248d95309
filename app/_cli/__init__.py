"""The `headwater` command. Each command imports what it needs, so that help comes at once."""

import io
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from solver._contract.errors import HeadwaterError

cli = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where jobs are kept.  [default: headwater-data]"),
]
File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A table, workbook, GeoJSON file or JSON request; - is standard input.",
    ),
]
Settings = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="A JSON file of settings, or the JSON itself."),
]
Domain = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help='An outline or a Gmsh mesh; or "extent", for the box around the sensors.',
    ),
]
Wells = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="A table of names and coordinates, joined by name."),
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="OUT",
        help="A .json, .nc, .csv, .png, .tif, .geojson or .html file; may be repeated.  "
        "[default: JSON on stdout]",
    ),
]
Residuals = Annotated[
    Path | None, typer.Option(metavar="OUT", help="A .csv file with a row for each reading.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show warnings and errors only.")]


class _Site(StrEnum):
    PLUME = "plume"
    GROUNDWATER = "groundwater"
    HEAT = "heat"


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"headwater {version('headwater')}")
        raise typer.Exit


@cli.callback()
def _headwater(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find where heat, water or a pollutant comes from, from noisy scattered readings."""


@cli.command()
def serve(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.  [default: 127.0.0.1]")
    ] = None,
    port: Annotated[int | None, typer.Option(help="The port.  [default: 8000]")] = None,
    data_dir: DataDir = None,
    workers: Annotated[
        int | None, typer.Option(help="Jobs to run at once; 0 is the API alone.  [default: 2]")
    ] = None,
    allow_unauthenticated: Annotated[
        bool,
        typer.Option(
            "--allow-unauthenticated", help="Listen beyond loopback without HEADWATER_API_KEYS."
        ),
    ] = False,
    example: Annotated[
        bool, typer.Option("--example", help="Once up, put the example through the service.")
    ] = False,
) -> None:
    """Run the web page, the API and the workers.

    Unless HEADWATER_REDIS_URL is set, an embedded Redis runs too. Ctrl-C stops them all. Each
    option is also a variable, such as HEADWATER_PORT.
    """
    from app._cli._greeting import greet
    from worker import _face

    config = _face.load_config(
        host=host,
        port=port,
        data_dir=data_dir,
        workers=workers,
        allow_unauthenticated=allow_unauthenticated or None,
    )
    _face.serve(
        config,
        api_command=[sys.executable, "-P", "-m", "app._http"],
        on_ready=lambda url: greet(url, config, with_example=example),
    )


@cli.command()
def worker(data_dir: DataDir = None) -> None:
    """Run one more worker, on any machine.

    It takes jobs from HEADWATER_REDIS_URL, or else from the service in the data folder.
    """
    from worker import _face

    _face.work(_face.load_config(data_dir=data_dir))


@cli.command()
def solve(
    file: File,
    settings: Settings = None,
    domain: Domain = None,
    wells: Wells = None,
    output: Outputs = None,
    residuals: Residuals = None,
    quiet: Quiet = False,
) -> None:
    """Recover a source from a file, with no server."""
    from app._cli._solve import run

    run(file, settings, domain, output or [], residuals, wells=wells, quiet=quiet)


@cli.command()
def submit(
    file: File,
    server: Annotated[
        str,
        typer.Option(
            metavar="URL", envvar="HEADWATER_SERVER", help="Such as http://localhost:8000."
        ),
    ],
    key: Annotated[
        str | None,
        typer.Option(metavar="TEXT", envvar="HEADWATER_KEY", help="One of the service's API keys."),
    ] = None,
    settings: Settings = None,
    domain: Domain = None,
    wells: Wells = None,
    output: Outputs = None,
    residuals: Residuals = None,
    quiet: Quiet = False,
) -> None:
    """As solve, on a running service. Ctrl-C cancels the job."""
    from app._cli._remote import Remote
    from app._cli._solve import run

    with Remote(server, key) as remote:
        run(
            file, settings, domain, output or [], residuals, wells=wells, quiet=quiet, remote=remote
        )


@cli.command()
def example(
    sensors: Annotated[
        int | None,
        typer.Option(min=1, max=5_000_000, metavar="N", help="How many.  [default: 2000]"),
    ] = None,
    noise: Annotated[
        float | None,
        typer.Option(metavar="σ", help="Standard deviation of the noise.  [default: 0.001]"),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Picks the random sample.")] = 0,
    site: Annotated[
        _Site | None,
        typer.Option(help="Write a made-up site's table and settings instead."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="The folder for the files of --site."),
    ] = None,
) -> None:
    """Print a request made from a known source."""
    if site or output:
        if site is None or output is None:
            raise HeadwaterError("--site and -o go together, as in --site plume -o plume")
        if sensors is not None or noise is not None:
            raise HeadwaterError("a --site has its own sensors and noise; only --seed varies it")
        from app._cli._site import write_site

        write_site(site.value, output, seed)
        return

    import orjson

    from app._example import DEFAULT_NOISE, DEFAULT_SENSORS, example_request

    noise = DEFAULT_NOISE if noise is None else noise
    if not 0 <= noise < 1e100:
        raise HeadwaterError("--noise must be a finite number, 0 or more")
    request = example_request(sensors or DEFAULT_SENSORS, noise, seed)
    sys.stdout.buffer.write(orjson.dumps(request, option=orjson.OPT_APPEND_NEWLINE))
    sys.stdout.buffer.flush()


def main() -> None:
    """The entry point. An error that was foreseen becomes one line, with no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        cli(prog_name="headwater")
    except HeadwaterError as error:
        from app._cli._terminal import say

        say(f"error: {error}")
        sys.exit(1)
