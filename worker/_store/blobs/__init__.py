"""Blobs: a job's named runs of bytes, each written whole or not at all."""

from pathlib import Path
from urllib.parse import unquote, urlsplit

from worker._config import Config
from worker._store.blobs.base import Blobs
from worker._store.blobs.folder import Folder

__all__ = ["PROBLEM", "Blobs", "open_blobs"]

PROBLEM = "problem"


def open_blobs(config: Config) -> Blobs:
    """The store that the settings name."""
    if config.blob_url is None:
        return Folder(config.data_dir / "blobs")
    parts = urlsplit(config.blob_url)
    if parts.scheme == "file":
        return Folder(Path(unquote(parts.netloc + parts.path)).resolve())
    from worker._store.blobs.bucket import Bucket

    return Bucket(config.blob_url)
