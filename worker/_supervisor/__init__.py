"""Running the service. Call either function on the main thread; both log JSON to stderr."""

from worker._config import Config
from worker._errors import StartupError
from worker._supervisor.folder import is_served
from worker._supervisor.service import serve

__all__ = ["serve", "work"]


def work(config: Config) -> None:
    """Be one more worker until Ctrl-C or SIGTERM, which hand a running job back to the queue.

    Without `redis_url`, it joins the `serve` that uses the same data folder. Raises
    `StartupError` or `ConfigError`.
    """
    if config.redis_url is None and not is_served(config.data_dir):
        raise StartupError(
            f"No service has used the data folder {config.data_dir}. Start `headwater serve` on "
            "it, name its folder with --data-dir, or set HEADWATER_REDIS_URL."
        )
    # Celery takes a while to import, and `serve` has no need to wait for that.
    from worker._running.main import run_worker

    run_worker(config)
