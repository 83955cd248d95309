"""Bounds on receiving that would take a gigabyte or a minute to reach through a service."""

import asyncio
from contextlib import AsyncExitStack

import pytest
from starlette.requests import Request

from app._http.intake import bodies
from app._http.problems import Refusal

BODY = b" " * 2 * bodies.SMALL_BYTES


def request(delay=0):
    async def receive():
        await asyncio.sleep(delay)
        return {"type": "http.request", "body": BODY}

    return Request({"type": "http"}, receive)


def test_bodies_share_a_bounded_room_and_give_it_back(monkeypatch):
    monkeypatch.setattr(bodies, "_LEAST_ROOM", 0)
    receiver = bodies.Receiver(len(BODY), 60)

    async def count_that_fit():
        async with AsyncExitStack() as held:
            for count in range(10):
                try:
                    await held.enter_async_context(receiver.receive(request()))
                except Refusal as refusal:
                    return count, refusal.status

    assert asyncio.run(count_that_fit()) == asyncio.run(count_that_fit()) == (4, 503)


def test_a_body_that_stops_coming_is_given_up():
    with pytest.raises(Refusal) as caught:
        asyncio.run(bodies.Receiver(len(BODY), 0.01).receive(request(delay=60)).__aenter__())
    assert caught.value.status == 408
