"""The site, built from a wheel away from the checkout, as files and in a browser."""

import re
import subprocess
import sys
import zipfile
from urllib.parse import unquote

import nbformat
import pytest
from helpers import DESKTOP, PHONE, ROOT

from agepattern._support.kernel import execute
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
        if site / "source" in path.parents:  # here `href=` may be the library's own code
            page = " ".join(re.findall(r"<(?:a|link) [^>]*>", page))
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


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_table_is_found_by_its_number_and_its_link_lands_on_it(site, browser, width):
    page = browser.open(site / "status.html", width)
    found = page.locator("#found-items .item")
    for typed, titles in {
        "figure 2.1": ["Figure 2.1: Decomposition of the law."],
        "PLoS table s3": ["Tables S1 to S4: Components and coefficients."],
        "Table 2.55": [],
        "2.5": ["Table 2.5: Parameter estimates.", "Figure 2.5: Three laws, women."],
    }.items():
        page.locator("#find-item").fill(typed)
        assert found.locator("p:first-of-type > b").all_inner_texts() == titles
    found.get_by_role("link", name="Table 2.5").click()
    page.wait_for_url("**/02-heligman-pollard.html#*")
    page.evaluate("MathJax.startup.promise")
    assert 0 < page.locator(".verdict", has_text="Table 2.5").bounding_box()["y"] < 200
    # The first row is in view, with every pair of values, and so are its marks.
    row = page.locator(".comparison tr:has(td)").first
    assert row.locator("td").first.inner_text().split()[0] == "0.0106"
    assert row.locator("mark").first.is_visible()
    box = row.bounding_box()
    assert box["x"] + box["width"] <= width and box["y"] + box["height"] < 800
    assert browser.complaints == []


def test_a_chapter_leads_to_its_functions_and_on_to_their_source(site, browser):
    page = browser.open(site / "02-heligman-pollard.html")
    page.get_by_role("link", name="Its functions and their source").click()
    page.get_by_role("link", name="ap.life_table", exact=True).click()
    page.locator('[id="agepattern.life_table"]').get_by_role("link", name="[source]").click()
    assert page.url.endswith("/source/api/life_tables.html#life_table")
    assert "def life_table(" in page.locator("pre").inner_text()
    page.get_by_role("link", name="as_table", exact=True).first.click()
    assert page.url.endswith("#as_table") and "def as_table(" in page.locator("pre").inner_text()
    assert browser.complaints == []


def test_every_name_in_the_reference_links_to_its_own_source(site):
    for path in (site / "docs" / "reference").glob("*.html"):
        entries = re.findall(
            r'<dt class="sig sig-object py" id="(.*?)">(.*?)</dt>', text_of(path), re.S
        )
        assert entries or path.name == "index.html"
        for name, signature in entries:
            assert re.search(r'href="../../source/[\w/]+.html#[\w.]+"', signature), name


def test_the_students_set_runs(run, tmp_path):
    run("notebooks", tmp_path, "--without-solutions")
    done = execute(nbformat.read(tmp_path / "01-life-table.ipynb", 4), tmp_path)
    assert any("image/png" in o.get("data", {}) for c in done.cells for o in c.get("outputs", []))
