"""Every refusal names a fix. These run the fix, as a user would paste it."""

import io
import re
import shlex

import pandas as pd
import pytest
from helpers import EXAMPLES, FIXTURES, women
from openpyxl import Workbook

import agepattern as ap

CLEAN = women().to_csv(index=False)
E0 = ap.life_table(women())["ex"][0]
DEATHS, PEOPLE = (women()[["age", name]] for name in ("deaths", "person_years"))
BARE = women().assign(age=[0, 1, *range(5, 105, 5)])


def csv(frame):
    return frame.to_csv(index=False)


def e0(run, *arguments):
    return pd.read_csv(io.StringIO(run("lifetable", *arguments, "--indicators").stdout))[
        "e0"
    ].tolist()


# The files, the option that the refusal must name, and what the user puts for a word in capitals.
REFUSED = {
    "age": ([CLEAN.replace("1-4,", "toddlers,")], "relabel", {"AGE": "1-4"}),
    "number": ([CLEAN.replace("9555.2", "about 9")], "relabel", {"NUMBER": "9555.2"}),
    "error": ([CLEAN.replace("9555.2", "#REF!")], "relabel", {"NUMBER": "9555.2"}),
    "decimal comma": ([CLEAN.replace("9555.2", '"9555,2"')], "relabel", {}),
    "sex": ([csv(women().assign(sex="ladies"))], "relabel", {"SEX": "both"}),
    "heading": ([CLEAN.replace("deaths", "Kuolemat x")], "column", {"NAME": "C"}),
    "unit": ([csv(ap.life_table(women())[["age", "mx"]].eval("mx = 1000 * mx"))], "per", {}),
    "overlap": ([csv(DEATHS) + "0-4,3\n", csv(PEOPLE)], "relabel", {}),
    "years": ([csv(DEATHS.assign(year=2019)), csv(PEOPLE.assign(year=2018))], "relabel", {}),
    "places": (
        [csv(DEATHS.assign(region="Lake")), csv(PEOPLE.assign(region="Lago"))],
        "relabel",
        {},
    ),
    "variants": (
        [csv(DEATHS), csv(pd.concat(PEOPLE.assign(scenario=x) for x in ("Low", "Medium")))],
        "where",
        {},
    ),
    "one population": (
        [csv(pd.concat(DEATHS.assign(year=x) for x in (2019, 2020))), csv(PEOPLE)],
        "period",
        {},
    ),
    "quarters": (
        [
            csv(DEATHS.assign(year=2019)),
            csv(pd.concat(PEOPLE.assign(time=f"2019Q{x}") for x in "234")),
        ],
        "relabel",
        {},
    ),
    "suppressed": ([CLEAN.replace("\n5-9,12666.4,11", "\n5-9,12666.4,<23")], "relabel", {}),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_fix_that_a_refusal_names_works(name, run, write):
    contents, option, answers = REFUSED[name]
    files = [write(content, f"{number}.csv") for number, content in enumerate(contents)]
    refusal = run("lifetable", *files, status=2).stderr
    pasted = re.search(rf"--{option} (?:'[^']*'|[^\s,;]|,\S)+", refusal)[0]
    for word, answer in answers.items():
        pasted = pasted.replace(word, answer)
    assert e0(run, *files, *shlex.split(pasted)) == pytest.approx([E0], abs=0.02)


def test_a_whole_number_is_relabelled_only_where_it_is_a_label(run, write):
    coded = csv(women().assign(sex=11))
    assert women()["deaths"].eq(11).any()
    assert e0(run, write(coded), "--relabel", "11=both") == pytest.approx([E0])
    lost = write(CLEAN.replace(",11\n", ",999\n"))
    assert "changed nothing" in run("read", lost, "--relabel", "999=11").stderr
    assert e0(run, lost, "--relabel", "deaths:999=11") == pytest.approx([E0])


def test_an_old_label_may_hold_an_equals_sign(run, write):
    assert e0(run, write(CLEAN.replace("100+", "=>C")), "--relabel", "=>C=100+") == pytest.approx(
        [E0]
    )


def test_where_keeps_several_labels_and_refuses_what_is_not_there():
    counts = pd.concat(women().assign(kind=x, sex=s) for x in "abc" for s in ("M", "F"))
    table = ap.read(counts, where={"kind": ["a", "c"], "sex": "female"})
    assert set(zip(table["kind"], table["sex"], strict=True)) == {("a", "female"), ("c", "female")}
    with pytest.raises(ap.InputError, match="unknown column 'knd'.*'kind'"):
        ap.read(counts, where={"knd": "a"})
    with pytest.raises(ap.InputError, match="kind: a, b, c"):
        ap.read(counts, where={"kind": "z"})


def test_sheets_and_ranges_can_be_aimed_at_one_file(run, tmp_path):
    files = []
    for name, frame, right in (("d", DEATHS, "A"), ("p", PEOPLE, "B")):
        files.append(tmp_path / f"{name}.xlsx")
        with pd.ExcelWriter(files[-1]) as book:
            for sheet in "AB":
                own = (
                    frame
                    if sheet == right
                    else frame.assign(**{frame.columns[1]: frame.iloc[:, 1] * 2})
                )
                own.to_excel(book, sheet_name=sheet, index=False, startrow=3 * (name == "p"))
    aimed = ["--sheet", "d.xlsx:A", "--sheet", "p.xlsx:B", "--range", "p.xlsx:A4:B26"]
    assert e0(run, *files, *aimed) == pytest.approx([E0])
    table = ap.read(*files, sheet={"d.xlsx": "A", "p.xlsx": "B"})
    assert table["deaths"].sum() == women()["deaths"].sum()
    assert "unknown sheet 'C'" in run("read", *files, "--sheet", "C", status=2).stderr


def test_an_error_in_a_workbook_is_no_blank(tmp_path):
    book = Workbook()
    for line in [list(women()), *women().to_numpy().tolist()]:
        book.active.append(line)
    book.active["C23"] = "#REF!"  # at 100+, where a blank would be taken as none
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(ap.InputError, match="row 23, column 'deaths': '#REF!' is a spreadsheet's"):
        ap.smooth(path)


def test_records_and_indicators_take_the_same_options():
    records = pd.read_csv(EXAMPLES / "simulated-records.csv")
    site = records["site"][0]
    odd = records.replace({"female": "ladies"})
    found = ap.exposure(odd, relabel={"ladies": "female"}, where={"site": site}, quiet=True).counts
    assert found.equals(ap.exposure(records[records["site"] == site], quiet=True).counts)


def model(run, path, *options):
    done = run("model", "--table", path, "--indicators", *options)
    table = pd.read_csv(io.StringIO(done.stdout))
    return table[table["sex"] == "female"]["e0"].item(), done.stderr


@pytest.mark.parametrize("path", sorted((FIXTURES / "indicators").iterdir()), ids=lambda x: x.name)
def test_indicators_in_any_layout_give_one_result(path, run):
    inputs = dict(country="Kenya", year=2003, q5=0.1, q45=0.4, prevalence=8, art=5)
    assert model(run, path)[0] == pytest.approx(
        ap.model_life_table(sex="female", **inputs)["ex"][0]
    )


def test_indicators_in_rows_and_a_number_that_is_no_input(run, write):
    expected = ap.model_life_table(sex="female", q5=0.1, q45=0.4)["ex"][0]
    long = "sex,indicator,value\nF,U5MR (per 1000),100\nF,45q15,0.4\nF,GDP,900\nM,45q15,0.2"
    found, said = model(run, write(long))
    assert found == pytest.approx(expected)
    assert "'GDP' was taken as a label" in said
    found, said = model(
        run, write("sex,U5MR,45q15,kind\nF,100,0.4,a\nF,9,0.1,b"), "--where", "kind=a"
    )
    assert found == pytest.approx(expected)
    assert "per 1,000" in said


def test_a_sex_under_a_heading_that_we_cannot_read_has_a_way_out(run, write):
    deaths = women()["deaths"]
    wide = women()[["age"]].assign(Male=deaths + 1, Wanawake=deaths, Total=2 * deaths + 1)
    arguments = ["read", write("Deaths\n" + csv(wide)), "--sex", "female"]
    assert "--relabel LABEL=female" in run(*arguments, status=2).stderr
    found = pd.read_csv(io.StringIO(run(*arguments, "--relabel", "Wanawake=female").stdout))
    assert found["deaths"].tolist() == deaths.tolist()
