"""`headwater example --site`: a made-up site's files."""

import shlex
from pathlib import Path

from app._cli._terminal import say
from app._sites import example_site
from solver._contract.errors import HeadwaterError


def write_site(name: str, folder: Path, seed: int) -> None:
    site = example_site(name, seed)
    files = {folder / name: content for name, content in site.files().items()}
    table, settings = files
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise HeadwaterError(f"{path} exists and would be lost; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise HeadwaterError(f"cannot write in {folder}: {error.strerror}") from None
    truth = " and ".join(
        f"{strength:g} {site.unit} at ({x:.8g}, {y:.8g})"
        for strength, (x, y) in zip(site.strengths, site.places, strict=True)
    )
    command = ["headwater", "solve", table, "--settings", settings, "-o", folder / "map.png"]
    say(f"Wrote {table} and {settings}. The true source is {truth}. To find it:")
    say(f"  {shlex.join(map(str, command))}")
