"""Serve the API alone. `headwater serve` runs this as one of its children."""

import gc
import socket
import sys
from contextlib import suppress

import uvicorn
from prometheus_client import disable_created_metrics

from app._http import create_app
from app._http.clients import impatient_protocol
from app._http.service import Service
from worker._face import ConfigError, configure_logs, load_config

# The supervisor kills an API that takes more than five seconds to stop.
_GRACE_SECONDS = 3


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # A client that waits on a job it has just submitted must still learn the job's id.
        self._service.stopping.set()
        await super().shutdown(sockets)


def main() -> None:
    try:
        config = load_config()
        config.check_exposure()
    except ConfigError as error:
        sys.exit(str(error))
    configure_logs(config.log_level, "api")
    disable_created_metrics()  # type: ignore[no-untyped-call]
    app = create_app(config)
    # Else each full collection would walk all that was imported.
    gc.freeze()
    options = uvicorn.Config(
        app,
        host=config.host,
        port=config.port,
        http=impatient_protocol(config.max_stall_seconds),
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        # Longer than clients keep idle connections, so that none is closed as it is reused.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    # Once it has stopped cleanly, uvicorn raises the signal again.
    with suppress(KeyboardInterrupt):
        _Server(options, app.state.service).run()


if __name__ == "__main__":
    main()
