"""The status page lists every paper's items by their own numbers."""

import re

import nbformat
import pytest

from agepattern.book import notebook_names, stored
from agepattern.book.status_page import for_the_site
from agepattern.replication.places import numbers_in

NOTEBOOKS = {name: stored(name) for name in notebook_names()}
PAGE, ANCHORS = for_the_site(NOTEBOOKS)


def entry(anchor, page=PAGE):
    return re.search(rf'<div class="item" id="{anchor}".*?</div>', page, re.S)[0]


def test_the_findings_come_before_the_lists_and_the_tables_are_in_order():
    parts = ["| reproduced |", "believe differently", ">Table 2.1<", ">Table 3.9<", ">Table 3.10<"]
    places = [PAGE.index(part) for part in [*parts, ">Table 4.10<", ">Figure 1.1<"]]
    assert places == sorted(places) and "Run `make`" not in PAGE


@pytest.mark.parametrize(
    "anchor", ["dissertation-table-2-5", "demographic-research-table-5", "paa-table-3"]
)
def test_a_table_is_listed_under_each_number_that_it_was_printed_with(anchor):
    assert f'href="#{anchor}"' in PAGE
    assert 'href="02-heligman-pollard.html#dissertation-table-2-5"' in entry(anchor)
    assert ">differs<" in entry(anchor)


def test_each_part_of_a_table_has_its_own_link_to_its_own_comparison():
    notebook, anchors = NOTEBOOKS["replication/families"], ANCHORS["replication/families"]
    (place,) = [place for place in anchors if "dissertation-table-3-2-who" in anchors[place]]
    shown = notebook.cells[place.cell].outputs[place.output].data["text/plain"]
    assert shown.startswith("Table 3.2, WHO:")
    assert '#dissertation-table-3-2-who">WHO<' in entry("dissertation-table-3-2")


def test_no_link_ends_at_the_top_of_a_page():
    assert not re.findall(r'href="[^"#]*">([^<]*)', PAGE)


def test_what_a_changed_notebook_leaves_out_is_said_to_be():
    page, _ = for_the_site(NOTEBOOKS | {"02-heligman-pollard": nbformat.v4.new_notebook()})
    assert ">left out<" in entry("dissertation-table-2-5", page) and "| left out | 2 |" in page
    assert "left out" not in PAGE


def test_lists_and_ranges_of_numbers():
    assert numbers_in("2.4, 2.13 and 2.14") == ["2.4", "2.13", "2.14"]
    assert sorted(numbers_in("4.5 to 4.8")) == ["4.5", "4.6", "4.7", "4.8"]
    assert sorted(numbers_in("S1 to S3")) == ["S1", "S2", "S3"]
