"""`serve`: start Redis, the API and the workers, keep them running, and stop them in order."""

import logging
import socket
import threading
from collections.abc import Callable, Sequence

from worker._config import Config
from worker._errors import StartupError
from worker._logs import configure_logs
from worker._processes import Stop, python_command
from worker._store.blobs import open_blobs
from worker._store.connection import Connection, digest
from worker._supervisor import embedded
from worker._supervisor.address import free_port, health_status, local_url
from worker._supervisor.child import Child, stop_children
from worker._supervisor.folder import Roster, hold
from worker._supervisor.reserve import Reserve

_STOP_SECONDS = 5

_log = logging.getLogger("headwater.serve")


def serve(
    config: Config, api_command: Sequence[str], on_ready: Callable[[str], None] | None = None
) -> None:
    """Run the service until Ctrl-C or SIGTERM. Running jobs go back to the queue then.

    `api_command` starts the API, which finds `config` in its environment. `on_ready` is called
    once, on a thread of its own, with the service's URL when a job can be accepted. Raises
    `StartupError` or `ConfigError`.
    """
    config.check_exposure()
    # A bad URL is better refused once here than by each child. Neither call connects.
    Connection(config)
    open_blobs(config)
    stop = Stop()
    configure_logs(config.log_level, "serve")
    with hold(config.data_dir) as roster:
        roster.end_orphans()
        config = config.model_copy(update={"port": free_port(config.host, config.port)})
        service = _Service(config, roster, stop)
        try:
            service.start_redis()
            service.run(api_command, on_ready)
        finally:
            service.stop()


class _Service:
    def __init__(self, config: Config, roster: Roster, stop: Stop) -> None:
        self._config = config
        self._roster = roster
        self._stop = stop
        self._redis = [] if config.redis_url else [embedded.embedded_redis(config.data_dir)]
        self._clients: list[Child] = []
        self._has_answered = False

    def start_redis(self) -> None:
        for server in self._redis:
            self._keep_running()
            while not (embedded.is_answering(self._config.data_dir) or self._stop.wait(0.01)):
                self._keep_running()
                if server.failure:
                    log = embedded.log_path(self._config.data_dir)
                    raise StartupError(f"The embedded Redis cannot start. See {log} for why.")
            reserve = Reserve(self._config)
            reserve.top_up()
            threading.Thread(target=reserve.keep, args=[self._stop], daemon=True).start()

    def run(self, api_command: Sequence[str], on_ready: Callable[[str], None] | None) -> None:
        if self._stop:
            return
        environment = self._config.environment()
        api = Child("api", api_command, environment)
        # A worker that bears a dead one's name resumes its job without waiting for the lease.
        place = f"{socket.gethostname()}-{digest(str(self._config.data_dir))[:8]}"
        self._clients = [api] + [
            Child("worker", python_command("worker._running", f"{place}-{number}"), environment)
            for number in range(self._config.workers)
        ]
        self._keep_running()
        threading.Thread(target=self._announce, args=[on_ready], daemon=True).start()
        if not self._config.workers:
            from worker._sweeper import Sweeper

            Sweeper(self._config, self._stop).start()
        while not self._stop.wait(0.1):
            self._keep_running()
            if api.failure and not self._has_answered:
                raise StartupError("The API cannot start. The log above says why.")

    def stop(self) -> None:
        """Redis goes last, since the workers hand their jobs back through it."""
        stop_children(self._clients, _STOP_SECONDS)
        stop_children(self._redis, _STOP_SECONDS)
        self._roster.write([])
        _log.info("service stopped")

    def _keep_running(self) -> None:
        children = self._redis + self._clients
        for child in children:
            if child.keep_running():
                self._roster.write(each.process.pid for each in children if each.process)

    def _announce(self, on_ready: Callable[[str], None] | None) -> None:
        url = local_url(self._config.host, self._config.port)
        status = None
        while status != 200:
            if self._stop.wait(1 if status else 0.05):
                return
            status = health_status(url)
            self._has_answered |= status is not None
        _log.info("service ready", extra={"url": url, "data_dir": self._config.data_dir})
        if on_ready:
            on_ready(url)
