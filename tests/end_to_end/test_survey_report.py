"""`report estimate` on the simulated country's files."""

from html import unescape

import pandas as pd
from helpers import EXAMPLES

from agepattern.simulate.country import CENSUSES


def test_the_report_knows_each_file_and_shows_no_record(run, write, tmp_path):
    births = pd.read_csv(EXAMPLES / "simulated-births.csv").assign(name="Amina")
    others = (EXAMPLES / f"simulated-{x}.csv" for x in ("siblings", "children-born", "censuses"))
    options = ("--census-year", CENSUSES[1], "--years", *CENSUSES, "--deaths", "annual")
    out = tmp_path / "r" / "p.html"
    run("report", "estimate", write(births.to_csv(index=False)), *others, *options, "--out", out)
    page = unescape(out.read_text("utf-8"))
    assert page.count("<li>By birth histories") == page.count("<li>By sibling histories") == 1
    assert "Growth balance, males" in page and "or reported is about 7" in page
    assert not any("Amina" in path.read_text("utf-8") for path in out.parent.iterdir())
