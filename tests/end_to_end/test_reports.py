import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from helpers import EXAMPLES, FIXTURES, PHONE, ROOT, agincourt, needs_collections, women

import agepattern as ap
from agepattern.datasets import wpp
from agepattern.reports.run import execute, make_report, template_path
from agepattern.reports.templates import outputs
from agepattern.simulate import simulate_sites

HOSTILE = "<script>alert(1)</script> $\\x$ {a} **b**"


def self_contained(path, kind):
    """A report's page, once it has passed what every report must."""
    path = Path(path)
    page = path.read_text("utf-8")
    assert "<script" not in page and "import agepattern" not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert page.rindex("Findings") < page.index("<img") < page.rindex("How this was made")
    assert re.findall(r'href="#(.*?)"', page) == re.findall(r'<h2 id="(.*?)"', page) != []
    assert set(path.parent.glob(f"{path.stem}[-.]*")) <= set(outputs(kind, path))
    return page


def sentences(page):
    return unescape(" ".join(re.findall("<li>(.*?)</li>", page.split("<h2")[1])))


def test_fit_report_keeps_text_as_text_and_survives_a_failed_rerun(run, write, tmp_path):
    source = write(
        pd.concat([women().assign(site=HOSTILE), women().assign(site="=1+1")]).to_csv(index=False),
        "a{b}.csv",
    )
    settings = write(f"file: '{source}'\nseed: 7\nlaw: hp-odds\n", "settings.yaml")
    out = tmp_path / "out{x}" / "r.html"
    assert run(
        "report", "fit", "--params", settings, "--law", "hp", "--title", HOSTILE, "--out", out
    ).stdout.strip() == str(out)
    page = self_contained(out, "fit")
    assert "&lt;script&gt;" in page and "nqx = " in page and str(tmp_path) not in page
    assert hashlib.sha256(source.read_bytes()).hexdigest() in page
    assert set(pd.read_csv(out.with_name("r-life-table.csv"))["site"]) == {HOSTILE, "'=1+1"}
    assert str(tmp_path) not in out.with_suffix(".ipynb").read_text("utf-8")
    assert "old-age check is doubtful" in sentences(page) and "describes the data" not in sentences(
        page
    )
    residuals = pd.read_csv(out.with_name("r-residuals.csv")).iloc[0]
    seen, expected = residuals[["observed", "fitted"]] * women()["person_years"][0]
    assert residuals["residual"] == pytest.approx((seen - expected) / expected**0.5)
    before = {path.name: path.read_bytes() for path in out.parent.iterdir()}
    assert "r.ipynb" in before
    assert (
        "row 2" in run("report", "fit", write("age,mx\n0,-1\n1,1"), "--out", out, status=2).stderr
    )
    assert before == {path.name: path.read_bytes() for path in out.parent.iterdir()}


def test_smooth_report_answers_for_agincourt(run, write, tmp_path):
    source = write(agincourt().to_csv(index=False))
    path = run("report", "smooth", source, "--country", "ZAF", "--out", tmp_path).stdout.strip()
    page = self_contained(path, "smooth")
    same = run("smooth", source, "--country", "ZAF", "--level", 0.95).stdout
    assert (tmp_path / "smooth-table-life-table.csv").read_text("utf-8") == same
    e0 = ap.smooth(source, country="ZAF", indicators=True)["e0"]
    said = sentences(page)
    assert said.startswith("The data look doubtful") and "UN's" in said
    assert f"females in 2005-2007, life expectancy at birth is {e0[3]:.1f}" in said
    assert f"females fell by {e0[0] - e0[3]:.1f}" in said and 'id="trends"' in page
    changes = pd.read_csv(tmp_path / "smooth-table-changes.csv").groupby("sex")["years"].sum()
    assert changes["female"] == pytest.approx(e0[3] - e0[0])


@needs_collections
def test_a_year_that_is_given_dates_a_file_that_has_none(run, tmp_path):
    given = ["--sex", "female", "--year", 2021, "--benchmark", "Peru", "--out", tmp_path]
    page = run("report", "smooth", EXAMPLES / "counts.csv", *given).stdout.strip()
    said = sentences(self_contained(page, "smooth"))
    assert "For females in 2021, life expectancy at birth is" in said and "--year" not in said
    annual = wpp.table(wpp.annual_e0_file("female"))
    assert f"the UN's {annual.loc[604, '2021']:.1f} for Peru" in said


def test_an_option_without_effect_is_named_on_the_page_and_in_the_terminal(run, write, tmp_path):
    rows = write("indicator,year,value,se\nq5,1940.5,0.25,0.01\n")
    done = run("report", "estimate", rows, "--benchmark", "Peru", "--ages", "30-60", "-o", tmp_path)
    said = sentences(self_contained(done.stdout.strip(), "estimate"))
    for flag in ("--benchmark", "--ages"):
        assert f"{flag} had no effect" in said and f"warning: {flag} had no effect" in done.stderr


def test_the_readme_quotes_its_report(run, tmp_path):
    readme = (ROOT / "README.md").read_text("utf-8")
    (source,) = re.findall(r"^agepattern report smooth (\S+) --out \S+$", readme, re.MULTILINE)
    path = run("report", "smooth", ROOT / source, "--out", tmp_path).stdout.strip()
    said = sentences(self_contained(path, "smooth"))
    quoted = " ".join(re.findall(r"^> (.*)", readme, re.MULTILINE)).split(". ")
    assert len(quoted) > 2 and [one for one in quoted if one not in said] == []


def test_many_areas_in_any_script_are_all_ranked_and_fit_a_phone(write, tmp_path, browser):
    labels = ["北京市朝阳区", "القاهرة", "Municipality " * 20 + "N" * 80, HOSTILE]
    labels += [f"district {i}" for i in range(10)]
    source = write(pd.concat(women().assign(area=label) for label in labels).to_csv(index=False))
    path = make_report("smooth", {"file": source, "sex": "female"}, tmp_path)
    self_contained(path, "smooth")
    page = browser.open(path, PHONE)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    ranked = page.locator(".ranking td[dir]").all_inner_texts()
    assert set(labels) == {text.strip("\u2068\u2069") for text in ranked}
    assert page.locator("figure").count() < 6
    assert browser.complaints == []


def test_repeated_options_completeness_and_an_area_with_no_deaths(run, write, tmp_path):
    areas = [women().assign(location=name) for name in ("North", "South", "East", "West")]
    source = write(
        pd.concat([*areas, women().assign(location="Quiet", deaths=0)]).to_csv(index=False)
    )
    kept = [word for name in ("North", "South", "East", "Quiet") for word in ("--location", name)]
    done = run("report", "smooth", source, *kept, "--completeness", 0.8, "-o", tmp_path)
    page = self_contained(done.stdout.strip(), "smooth")
    said = sentences(page)
    assert (
        "West" not in said
        and "recorded as 0.8" in said
        and "Quiet</td>" not in page.split("<h2")[2]
    )
    warning, _, findings = said.partition("as the population. ")
    assert warning.startswith("The data are implausible") and "(Quiet)" in warning
    assert findings.startswith(
        "There is no believable estimate for the population in Quiet, with 0"
    )
    assert "part of the whole" in said and "3 locations" in said


def test_model_report_keeps_systems_that_miss_out_of_its_range(run, tmp_path):
    given = ["--sex", "female", "--q5", 0.08, "--q45", 0.4]
    page = self_contained(run("report", "model", *given, "-o", tmp_path).stdout.strip(), "model")
    systems = pd.read_csv(tmp_path / "model-systems.csv", index_col="system")
    meets = (systems["q5"].round(3) == 0.08) & (systems["q45"].round(2) == 0.4)
    assert meets.equals(systems["misses"].isna()) and "5q0 is 0.23" in systems["misses"]["hmd"]
    e0, said = systems["e0"][meets], sentences(page)
    assert said.startswith("The continuous system") and "95% prediction interval" in said
    assert f"from {e0.min():.1f} to {e0.max():.1f} years" in said and "80 die before age 5" in said


def test_a_saved_system_by_a_relative_path_and_on_this_interpreter(run, tmp_path, monkeypatch):
    (kernel := tmp_path / "kernels" / "python3").mkdir(parents=True)
    other = {"argv": ["no-such-python", "{connection_file}"], "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(other | {"display_name": "Other"}), "utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    shutil.copyfile(FIXTURES / "system-v1-families.json", "ours.json")
    path = run("report", "model", "--system", "ours.json", "--sex", "male", "--e0", 60).stdout
    page = self_contained(path.strip(), "model")
    assert "60.0 years" in page and "SHA-256 of ours.json" in page and str(tmp_path) not in page


def test_site_report_keeps_people_out_of_all_but_the_confidential_file(run, write, tmp_path):
    records = simulate_sites(["HIV"], people=3000, slips=0.1).episodes
    records["id"] = "PERSON" + records["id"].astype(str)
    records.loc[7, ["site", "id"]] = records.loc[7, ["id", "site"]].to_numpy()
    result = run("report", "site", write(records.to_csv(index=False)), "-o", tmp_path / "out")
    said = sentences(self_contained(result.stdout.strip(), "site"))
    assert "Repairing the records" in said and "heaping" in said and "rows " not in said
    files = {path.name: path.read_text("utf-8") for path in (tmp_path / "out").iterdir()}
    secret = "site-table-CONFIDENTIAL-problems.csv"
    personal = re.compile(r"PERSON\d|\b\d{4}-\d\d-\d\d\b")
    assert [name for name, text in files.items() if personal.search(text)] == [secret]
    assert secret in result.stderr
    assert os.name != "posix" or (tmp_path / "out" / secret).stat().st_mode & 0o077 == 0


def test_a_site_with_no_deaths_still_gets_its_page(write, tmp_path):
    records = simulate_sites(["HIV"], people=300).episodes.assign(death="")
    page = make_report("site", {"file": write(records.to_csv(index=False))}, tmp_path)
    assert "No death is recorded at" in sentences(self_contained(page, "site"))


def test_calibrate_report(run, tmp_path):
    given = [EXAMPLES / "simulated-sites.csv", "--components", 3, "--folds", 3, "-o", tmp_path]
    page = self_contained(run("report", "calibrate", *given).stdout.strip(), "calibrate")
    assert "held out" in page


def test_plain_papermill(run, tmp_path):
    def papermill(name):
        command = [
            sys.executable,
            "-m",
            "papermill",
            template_path("model"),
            "out.ipynb",
            "-p",
            "sex",
            "male",
            "-p",
            name,
            "60",
        ]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "unknown parameter 'eo'" in papermill("eo").stderr
    assert papermill("e0").returncode == 0
    assert "60.0 years" in self_contained(
        run("report", "render", tmp_path / "out.ipynb").stdout.strip(), "model"
    )


def test_a_copy_of_the_first_releases_template_still_runs(tmp_path):
    template = nbformat.read(FIXTURES / "fit-template-0.1.json", 4)
    execute(template, tmp_path, {"file": str(EXAMPLES / "counts.csv"), "sex": "female"})
    assert 56 < pd.read_csv(tmp_path / "fit-life-table.csv")["ex"][0] < 60


@pytest.mark.parametrize(
    ("kind", "parameters", "table"),
    [
        ("smooth", {"file": str(EXAMPLES / "counts.csv"), "sex": "female"}, "life-table"),
        ("fit", {"file": str(EXAMPLES / "counts.csv"), "completeness": 0.99}, "life-table"),
        ("model", {"sex": "female", "e0": 58}, "life-table"),
        ("site", {"file": str(EXAMPLES / "simulated-records.csv")}, "life-tables"),
    ],
)
def test_copies_of_the_second_releases_templates_still_run(kind, parameters, table, tmp_path):
    execute(nbformat.read(FIXTURES / f"{kind}-template-0.2.json", 4), tmp_path, parameters)
    assert 45 < pd.read_csv(tmp_path / f"{kind}-{table}.csv")["ex"][0] < 75


def test_a_grave_warning_leads_the_findings_and_reaches_the_terminal(run, write, tmp_path):
    events = simulate_sites(["Asian 5"], people=4000, events=True).episodes
    is_undated = (events["event_code"] == "DTH") & (events.index % 3 == 0)
    events = events.astype({"event_date": str})
    source = write(
        events.assign(event_date=events["event_date"].mask(is_undated, "")).to_csv(index=False)
    )
    done = run("report", "smooth", source, "--out", tmp_path)
    page = self_contained(done.stdout.strip(), "smooth")
    assert page.index("Read this first") < page.index("Are the data plausible?")
    assert "set aside" in sentences(page)[:200] and "No check doubts" not in page
    assert re.search("^warning: .*set aside", done.stderr, re.MULTILINE)


@pytest.mark.parametrize("kind", ["smooth", "site"])
def test_a_saved_login_page_gets_one_message(kind, run, write, tmp_path):
    page = write("<!DOCTYPE html><html><body>Please log in</body></html>", "Deaths_1x1.txt")
    lines = run("report", kind, page, "--out", tmp_path, status=2).stderr.splitlines()
    assert len(lines) == 2 and lines[1].startswith("error: ") and "page" in lines[1]
