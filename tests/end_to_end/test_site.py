"""The site, built from a wheel away from the checkout, as files and in a browser."""

import re
import subprocess
import sys
import zipfile
from urllib.parse import unquote

import pytest
from helpers import PHONE, ROOT

from agepattern.book import notebook_names


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    (folder / "reports").mkdir()
    (folder / "reports" / "mine.csv").write_text("a user's table", "utf-8")
    code = (
        "from agepattern.cli import main; from agepattern.reports.run import template_path;"
        "assert template_path('fit').is_file() and '_shipped' in template_path('fit').parts;"
        "main(['book', '--stored'], standalone_mode=False);"
        "main('model --sex male --e0 60'.split())"
    )
    assert "100+" in subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True)
    return folder / "reports"


def text_of(path):
    return path.read_text("utf-8")


def test_it_holds_everything_and_keeps_a_users_files(site):
    docs = [f"docs/{path.stem}" for path in (ROOT / "docs").glob("*.md")]
    for name in [*notebook_names(), *docs, "index", "glossary", "docs/reference/fits"]:
        assert (site / f"{name}.html").is_file(), name
    assert "All 125 cells agree" in text_of(site / "status.html")
    assert "not run again" in text_of(site / "replication" / "ranking.html")
    assert text_of(site / "mine.csv") == "a user's table"


def test_no_link_is_broken_and_no_maths_is_raw(site):
    pages = {path: text_of(path) for path in site.rglob("*.html")}
    for path, page in pages.items():
        assert str(site.parent) not in page
        for link, anchor in re.findall(r'(?:href|src)="(?!data:|http)([^"#?]*)#?([^"?]*)', page):
            target = (path.parent / unquote(link)).resolve() if link else path
            assert target.is_file(), (path.name, link)
            assert not anchor or f'id="{unquote(anchor)}"' in pages[target], (path.name, anchor)
        others = r"<(pre|code|script|style)\b.*?</\1>|\\\(.*?\\\)|\\\[.*?\\\]"
        assert not re.search(r"\$|\\[a-z]{2,}", re.sub(others, "", page, flags=re.S)), path.name


def test_a_reader_with_no_network(site, browser):
    page = browser.open(site / "index.html")
    page.locator(".search-button-field:visible").first.click()
    page.locator("input[type=search]:visible").fill("Lexis")
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text="From individual records").first.click()
    page.wait_for_selector("mjx-container svg")
    solution = page.locator("details.solution").first
    assert not solution.locator("pre").first.is_visible()
    solution.locator("summary").first.click()
    assert solution.locator("pre").first.is_visible()
    assert browser.complaints == []


def test_every_chapter_fits_a_phone_and_its_maths_is_drawn(site, browser):
    others = ["index", "genindex", "glossary", "status", "docs/records", "docs/reference/fits"]
    for name in [*notebook_names(), *others]:
        page = browser.open(site / f"{name}.html", PHONE)
        page.evaluate("window.MathJax?.startup?.promise")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE, name
        assert page.locator(".math mjx-container").count() >= page.locator(".math").count(), name
        assert not page.locator("[data-mjx-error]").count(), name
        page.close()
    assert browser.complaints == []
