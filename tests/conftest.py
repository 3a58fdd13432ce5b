import shutil

import pytest
from click.testing import CliRunner
from helpers import DESKTOP
from hypothesis import settings

from agepattern.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run():
    """Run the command line; any exception but an exit reaches the test."""

    def invoke(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(main, [*map(str, arguments)], stdin, catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result

    return invoke


@pytest.fixture
def write(tmp_path):
    def save(content, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(
            content.encode(encoding) if isinstance(content, str) else content
        )
        return tmp_path / name

    return save


class Browser:
    """Chromium with no network. `complaints` has every script error, and every request that
    failed or was for anything but a file."""

    def __init__(self, chromium):
        self.context, self.complaints = chromium.new_context(offline=True), []
        self.context.on("request", self.note_if_outside)
        self.context.on("requestfailed", self.note_if_missing)
        self.context.on("weberror", lambda problem: self.complaints.append(str(problem.error)))

    def note_if_outside(self, request):
        if not request.url.startswith(("file:", "data:")):
            self.complaints.append(request.url)

    def note_if_missing(self, request):
        if "NOT_FOUND" in request.failure:
            self.complaints.append(request.url)

    def open(self, path, width=DESKTOP):
        page = self.context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        return page


@pytest.fixture
def browser():
    from playwright.sync_api import sync_playwright

    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (program := next(found, None)):
        pytest.skip("needs Chromium or Chrome on the PATH")
    with sync_playwright() as playwright:
        yield Browser(playwright.chromium.launch(executable_path=program))
