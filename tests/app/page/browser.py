"""Headless Chromium, kept to loopback, and a visitor who uses the page as a person would."""

import json
import re
import shlex
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import expect, sync_playwright

PATIENCE_MILLISECONDS = 90_000
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield browser
        browser.close()


def numbers(text):
    """The numbers in text that the page wrote, such as −1,234.5 and 5.5×10⁻⁸."""
    plain = text.replace("×10", "e").translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ","))
    return [float(found) for found in re.findall(r"-?\d+\.?\d*(?:e-?\d+)?", plain)]


class Visitor:
    """One tab, with a note of all that went wrong in it."""

    def __init__(self, browser, url, **options):
        self.url = url
        self.page = browser.new_page(**{"viewport": {"width": 1400, "height": 900}} | options)
        self.page.set_default_timeout(PATIENCE_MILLISECONDS)
        self.faults = []
        # Chromium logs every refused request as an error; a test lists those that it provokes.
        self.expected_statuses = set()
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("console", self._note_message)
        self.page.on("request", self._note_request)

    def _note_message(self, message):
        refusal = re.search(r"responded with a status of (\d+)", message.text)
        if message.type == "error" and not (refusal and int(refusal[1]) in self.expected_statuses):
            self.faults.append(message.text)

    def _note_request(self, request):
        if urlsplit(request.url.removeprefix("blob:")).netloc != urlsplit(self.url).netloc:
            self.faults.append(f"A request went to {request.url}")

    def open(self, fragment=""):
        self.page.goto(f"{self.url}/{fragment}")

    def press(self, name):
        self.page.get_by_role("button", name=name).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def choose(self, name):
        self.page.get_by_role("radio", name=name).check()

    def give_file(self, button, path):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(path)

    def upload(self, path, button="Choose a file"):
        self.open()
        self.give_file(button, path)
        expect(self.page.locator("#setup")).to_be_visible()

    def enter(self, label, text, unit=None):
        """Types a property, and chooses its unit."""
        if unit:
            self.field(f"{label}, unit").select_option(unit)
        self.field(label).fill(str(text))

    def settings(self):
        """Those that the form would send."""
        command = shlex.split(self.page.locator("#setup-curl").text_content())
        return json.loads(command[-1].removeprefix("settings="))

    def click_map(self, *places):
        """Clicks the preview at places on the site, which it finds by the map's own read-outs."""
        canvas = self.page.locator("#preview-plot canvas")
        box = canvas.bounding_box()
        size = np.array([box["width"], box["height"]])
        # Near the top, where an open site has no sensor to draw the read-out aside.
        shares = np.array([[0.3, 0.04], [0.7, 0.045]])
        tips = [self.hover("preview", *share)[0] for share in shares]
        first, second = (np.array(numbers(f"{tip['x']} {tip['y']}")) for tip in tips)
        pixels = (shares * size).round()
        scale = (pixels[1, 0] - pixels[0, 0]) / (second[0] - first[0]) * np.array([1, -1])
        for place in places:
            across, down = pixels[0] + scale * (place - first)
            canvas.click(position={"x": across, "y": down})

    def solve(self):
        """Submits the form, and returns the job's id once its result is shown."""
        self.press("Find the source")
        return self.wait_for_result()

    def wait_for_result(self):
        outcome = self.page.locator("#result, #job-failure, #job-error, #setup-error")
        expect(outcome.locator("visible=true")).to_be_visible()
        assert self.page.locator("#result").is_visible(), self.page.locator("main").inner_text()
        return self.page.url.rpartition("/")[2]

    def error_beside(self, label):
        """The message that describes a field, once that field is marked as wrong."""
        field = self.field(label)
        expect(field).to_have_attribute("aria-invalid", "true")
        return self.page.locator(f"#{field.get_attribute('aria-describedby').split()[0]}")

    def tile(self, name):
        return self.page.locator(".tile", has_text=name).inner_text()

    def read_out(self, plot):
        """The tip that is showing on a plot, as {name: text}."""
        tip = self.page.locator(f"#{plot}-plot .tip")
        expect(tip).to_be_visible()
        names, values = (tip.locator(tag).all_inner_texts() for tag in ("dt", "dd"))
        return dict(zip(names, values, strict=True))

    def hover(self, plot, across, down):
        """Points at fractions of a plot's canvas, and returns the tip and the colour there."""
        canvas = self.page.locator(f"#{plot}-plot canvas")
        box = canvas.bounding_box()
        place = {"x": round(across * box["width"]), "y": round(down * box["height"])}
        canvas.hover(position=place)
        color = canvas.evaluate(
            "(canvas, {x, y}) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]", place
        )
        return self.read_out(plot), color

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(re.compile(f"^{name}"))
        return download.value.path().read_bytes()

    def scrolls_sideways(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")
