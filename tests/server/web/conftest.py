import os
import shutil
from contextlib import closing

import pytest
from selenium import webdriver

from browser import Page
from memde_client import Client
from memde_server.server import Server


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    """One address for many tests, so that the browser loads Plotly once: that takes seconds."""
    with closing(Server(tmp_path_factory.mktemp("web") / "memde.db", http="127.0.0.1:0")) as server:
        yield server


@pytest.fixture
def server(shared_server):
    yield shared_server
    with Client(shared_server.address) as client:
        for status in client.studies():
            client.delete_study(status.name)


@pytest.fixture(scope="session")
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    for flag in (*flags.split(), "disable-component-update", "window-size=1280,900"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")  # no internet
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        yield browser


@pytest.fixture(scope="module")
def tab(chromium):
    yield chromium
    chromium.get("about:blank")  # or the page would go on polling


@pytest.fixture
def page(tab):
    """A test fails if a script has, or if a user's text has become an element."""
    page = Page(tab)
    page.resize(1280)
    yield page
    elements = page.run("""return document.querySelectorAll('img, main a[*|href*="//x"]').length""")
    page.run("location.hash = ''")
    assert [entry for entry in tab.get_log("browser") if entry["source"] != "network"] == []
    assert elements == 0
