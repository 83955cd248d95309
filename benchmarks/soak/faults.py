"""What is done to the service while the clients work."""

import random
import threading
import time
from collections import Counter
from contextlib import suppress

import psutil

from benchmarks.soak.clients import insist
from tests.solver.mesh.shapes import request_with_needle
from tests.support.clients import costly_table, send
from tests.support.service import wait_until

VICTIMS = ("solver", "worker", "api", "redis", "everything")
DOWNLOADS = ("result", "result.csv", "result.nc")
FULL_SECONDS = 6


class Faults:
    """Kills fall on `service`, and bad clients on the `api` that is never killed."""

    def __init__(self, service, api, disk, seed):
        self._service, self._api, self._disk = service, api, disk
        self._random = random.Random(seed)
        self._stalled = []
        self._table = costly_table(330_000)
        self.kills, self.others = Counter(), Counter()

    def plan(self, kills, large_job_id):
        """One round's faults, in a random order."""
        faults = [self.kill] * (kills - 1) + [self.fill_disk_and_kill, self.post_and_leave]
        faults += [lambda: self.stall(large_job_id)]
        self._random.shuffle(faults)
        return faults

    def kill(self):
        victim = self._random.choice(VICTIMS)

        def strike():
            with suppress(IndexError, psutil.NoSuchProcess):
                self._random.choice(self._service.processes(victim)).kill()
                return True

        if victim == "everything":
            self._service.kill()
            self._service.start()
        else:
            wait_until(strike, f"a {victim} to kill")
        self.kills[victim] += 1

    def fill_disk_and_kill(self):
        if self._disk is None:
            self.kill()
            return
        emptying = threading.Timer(FULL_SECONDS, self._disk.empty)
        self._disk.fill()
        emptying.start()
        time.sleep(self._random.uniform(0, FULL_SECONDS / 2))
        self.kill()
        emptying.join()
        self.others["full disks"] += 1

    def stall(self, job_id):
        """Until `release`, or until the API drops them."""
        for name in DOWNLOADS * 4:
            path = f"/v1/jobs/{job_id}/{name}"
            while True:
                client = send(self._api.port, "GET", path)
                response = client.getresponse()
                self._stalled += [response, client]
                if response.status != 503:
                    break
                time.sleep(0.25)
            assert response.status == 200, response.read()
            self.others["stalled downloads"] += 1

    def release(self):
        while self._stalled:
            self._stalled.pop().close()

    def post_and_leave(self):
        self._service.wait_until_healthy()
        clients = []
        for path in ("/v1/jobs", "/v1/preview") * 4:
            # During an outage the API answers and hangs up before the body has been sent.
            with suppress(ConnectionError):
                table = {"Content-Type": "text/csv"}
                clients.append(send(self._api.port, "POST", path, self._table, **table))
        time.sleep(self._random.uniform(0.5, 3))
        for client in clients:
            client.close()
        refusal = insist(self._api.client, "POST", "/v1/jobs", json=request_with_needle((0, 0)))
        assert refusal.json()["code"] == "over_limit", refusal.text
        self.others["costly requests"] += len(clients) + 1
