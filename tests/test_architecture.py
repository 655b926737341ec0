"""The pages for contributors describe the code as it is."""

import re

import pytest

from support import ROOT

PACKAGES = ("memde", "proto", "server", "client")
SOURCES = [
    file for top in PACKAGES for file in (ROOT / top).rglob("*") if file.suffix in (".py", ".js", ".proto")
]


def quoted_in(page):
    return set(re.findall(r"`([^`\n]+)`", (ROOT / page).read_text()))


def test_the_architecture_names_every_folder_of_the_source():
    folders = {file.parent.relative_to(ROOT).as_posix() for file in SOURCES}
    assert folders - quoted_in("docs/architecture.md") == set()


@pytest.mark.parametrize("page", ["docs/architecture.md", "CONTRIBUTING.md"])
def test_every_path_and_class_that_a_page_names_exists(page):
    words = quoted_in(page)
    paths = {word for word in words if re.fullmatch(rf"({'|'.join(PACKAGES)}|tests|docs)/[\w./]+", word)}
    assert {path for path in paths if not (ROOT / path).exists()} == set()
    source = "\n".join(file.read_text() for file in SOURCES)
    classes = {word for word in words if re.fullmatch(r"([A-Z][a-z]+)+", word)}
    assert classes - set(re.findall(r"^class (\w+)", source, re.MULTILINE)) == set()
