"""The page in a real browser, as a person uses it."""

from contextlib import suppress
from urllib.parse import quote

import pytest
from selenium.common import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys

from support import until

needs_browser = pytest.mark.needs("chromium", "chromedriver")

NASTY = "</script><img src=x onerror=document.title='hacked'><a href='//x'>&"

# Charts that are out of sight are not kept fresh.
_LOOK = "const n = document.querySelector(arguments[0]); n?.scrollIntoView({block: 'center'});"


class Page:
    def __init__(self, browser):
        self.browser = browser

    def open(self, server, study):
        self.browser.get(f"{server.url}/#study={quote(study)}")
        until(lambda: self.run("return view.study?.name") == study)

    def resize(self, width):
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def shows(self, id, text):
        seen = f"{_LOOK} return n.offsetParent ? n.innerText : ''"
        return until(lambda: text in (found := self.run(seen, f"#{id}")) and found)

    def rows(self, id):
        cells = "[...row.cells].map((cell) => cell.innerText.trim().replace(/\\s+/g, ' '))"
        return self.run(f"return [...document.querySelectorAll('#{id} tbody tr')].map((row) => {cells})")

    def traces(self, selector, ready=bool):
        """Those of a Plotly chart, once they are `ready`."""
        data = f"{_LOOK} return JSON.parse(JSON.stringify(n?.data ?? []))"
        return until(lambda: (found := self.run(data, selector)) and ready(found) and found)

    def curve(self):
        line = self.traces("#by-evaluations")[0]
        return [line["x"], line["y"]]

    def find(self, selector):
        return until(lambda: self.run(f"{_LOOK} return n", selector))

    def click(self, selector):
        def clicked():
            with suppress(StaleElementReferenceException):  # a refresh came in between
                return self.find(selector).click() is None

        until(clicked)

    def mouse(self, selector):
        """At the middle of an element, whatever covers it or is drawn in its place meanwhile."""
        box = until(lambda: self.run(f"{_LOOK} return n?.getBoundingClientRect().toJSON()", selector))
        actions = ActionChains(self.browser, duration=0)
        middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        actions.w3c_actions.pointer_action.move_to_location(*map(round, middle))
        return actions

    def choose(self, id, option):
        self.click(f'#{id} option[value="{option}"]')

    def type(self, selector, text):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, text)

    def cut_off(self):
        """What is wider than the window, or than its card."""
        return self.run(
            """return [document.documentElement, ...document.querySelectorAll('.card, .scroll:has(table)')]
            .filter((n) => n.scrollWidth > n.clientWidth + 1).map((n) => n.outerHTML.slice(0, 200))"""
        )
