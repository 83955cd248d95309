"""The service under a sub-path, behind a proxy that passes on nothing else."""

import http.client
import threading
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from playwright.sync_api import expect

from tests.app.page.browser import Visitor
from tests.support.service import PATIENCE, Service, small_request

PREFIX = "/tools/headwater"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("proxied"), root_path=PREFIX) as service:
        yield service


@pytest.fixture
def taken_off():
    return PREFIX


@pytest.fixture
def proxy(service, taken_off):
    class Relay(BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith(f"{PREFIX}/"):
                self.send_error(404)
                return
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            inner = http.client.HTTPConnection("127.0.0.1", service.port)
            with closing(inner), suppress(ConnectionError):
                path = self.path.removeprefix(taken_off)
                inner.request(self.command, path, body, self.headers)
                answer = inner.getresponse()
                self.send_response_only(answer.status)
                for header in answer.getheaders():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(answer.read())

        do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def visitor(browser, proxy):
    visitor = Visitor(browser, proxy + PREFIX)
    yield visitor
    visitor.page.close()
    assert visitor.faults == []


@pytest.mark.parametrize("taken_off", [PREFIX, ""], ids=["prefix taken off", "prefix left on"])
def test_location_and_every_link_lead_through_the_proxy(proxy):
    with httpx.Client(base_url=proxy, timeout=PATIENCE, trust_env=False) as client:
        wait = {"Prefer": "wait=60"}
        response = client.post(f"{PREFIX}/v1/jobs", json=small_request(), headers=wait)
        # nginx gives up after 60 s.
        assert float(response.headers["Preference-Applied"].removeprefix("wait=")) < 55
        links = client.get(response.headers["Location"]).json()["links"]
        assert client.get(f"{PREFIX}/v1/jobs").json()["jobs"][0]["links"] == links
        assert client.post(links.pop("cancel")).status_code == 200
        assert {client.get(link).status_code for link in links.values()} == {200}


def test_the_page_solves_and_downloads(visitor):
    visitor.open()
    visitor.press("Try an example")
    expect(visitor.page.locator("#preview-facts")).to_contain_text("readings")
    visitor.solve()
    assert visitor.download("NetCDF").startswith(b"\x89HDF")
    paths = visitor.page.locator("a[href]").evaluate_all("all => all.map(link => link.pathname)")
    assert paths and all(path.startswith(f"{PREFIX}/") for path in paths)


def test_the_docs_call_the_service(visitor):
    visitor.open("docs")
    operation = visitor.page.locator(".opblock", has_text="/health")
    operation.locator(".opblock-summary-control").click()
    with visitor.page.expect_response(f"{visitor.url}/health") as answer:
        operation.get_by_role("button", name="Execute").click()
    assert answer.value.status == 200
