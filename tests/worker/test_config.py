import os
import re
from pathlib import Path

import pytest

from worker._config import Config, load_config
from worker._errors import ConfigError
from worker._store.connection import Connection


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("HEADWATER_")]:
        monkeypatch.delenv(name)


def test_options_override_variables(monkeypatch):
    monkeypatch.setenv("HEADWATER_PORT", "8100")
    monkeypatch.setenv("HEADWATER_WORKERS", "3")
    monkeypatch.setenv("HEADWATER_API_KEYS", "one, two,")
    monkeypatch.setenv("HEADWATER_MAX_BODY_BYTES", "64MB")
    monkeypatch.setenv("HEADWATER_REDIS_URL", "")
    config = load_config(port=None, workers=0)
    assert (config.port, config.workers, config.redis_url) == (8100, 0, None)
    assert (config.api_keys, config.max_body_bytes) == (("one", "two"), 64_000_000)


def test_a_child_reads_the_same_settings(monkeypatch):
    config = load_config(api_keys="one,two", data_dir="here", max_readings=7, log_level="DEBUG")
    for name, value in config.environment().items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir("/")
    assert load_config() == config
    assert config.limits.readings == 7


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORT", "70000"),
        ("WORKERS", "-1"),
        ("MAX_BODY_BYTES", "large"),
        ("MAX_RUN_SECONDS", "nan"),
        ("RETENTION_DAYS", "-3"),
        ("LOG_LEVEL", "loud"),
        ("BLOB_URL", "ftp://localhost/blobs"),
        ("BLOB_URL", "s3:///blobs"),
        ("REDIS_URL", "localhost:6379"),
        ("REDIS_URL", "redis://localhost/first"),
        ("REDIS_URL", "redis://user:secret/word@localhost"),
    ],
)
def test_bad_value_gets_one_line_that_keeps_it_secret(monkeypatch, name, value):
    monkeypatch.setenv(f"HEADWATER_{name}", value)
    with pytest.raises(ConfigError, match=f"^HEADWATER_{name}: [^\n]+$") as caught:
        load_config()
    assert value not in str(caught.value)
    assert "secret" not in str(caught.value)


def test_misspelt_option_in_the_redis_url():
    with pytest.raises(ConfigError, match=r"HEADWATER_REDIS_URL.*pasword"):
        Connection(load_config(redis_url="redis://localhost?pasword=x"))


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "headwater.example"])
def test_listening_beyond_loopback_needs_a_key_or_the_flag(host):
    with pytest.raises(ConfigError, match="HEADWATER_API_KEYS"):
        load_config(host=host).check_exposure()
    load_config(host=host, api_keys="key").check_exposure()
    load_config(host=host, allow_unauthenticated=True).check_exposure()


@pytest.mark.parametrize("host", ["127.0.0.1", "::1", "localhost"])
def test_loopback_needs_neither(host):
    assert load_config(host=host).is_loopback


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text()
    listed = re.findall(r"^\| `HEADWATER_(\w+)`", manual, re.MULTILINE)
    assert sorted(listed) == sorted(name.upper() for name in Config.model_fields)
