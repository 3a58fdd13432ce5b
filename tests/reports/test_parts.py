"""Parts of the reports that need no kernel."""

import pytest

import agepattern as ap
from agepattern import InputError, reports
from agepattern._support import extras
from agepattern.core.notes import Kind, held_notes
from agepattern.reports import parts
from agepattern.reports.estimates import Evidence
from agepattern.systems.survey import misses

ROWS = "indicator,year,value,se\nq5,2015.5,0.05,0.004\n"


def test_what_is_too_much_for_a_page_is_said_to_be_left_out(monkeypatch, capsys):
    monkeypatch.setattr(parts, "MOST_PANELS", 1)
    parts.show_gallery([parts.Panel("a", lambda _: None)] * 3, "Rates.", "Nothing.")
    assert "The first 1 of 3 are drawn" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"e0": 60}, None),
        ({"e0": 62}, "(-2.0 years)"),
        ({"e0": 62, "e0_se": 1.5}, None),
        ({"q": {"15-49": 0.9}}, "q 15-49 is"),
        ({"schedule": {"5-9": 0.5}}, "the rate at ages 5-9"),
        ({"e0": 60, "prevalence": 20}, "no account of prevalence"),
    ],
)
def test_every_kind_of_input_can_be_missed(inputs, words):
    system = ap.get_system("log-quad")
    found = misses(system, system.rates("male", e0=60), "male", inputs)
    assert found == [] if words is None else words in found[0]


def test_a_misspelt_parameter_is_an_error(run, write):
    assert (
        "Did you mean 'seed'" in run("report", "fit", "--params", write("sead: 1"), status=2).stderr
    )


def test_without_the_extra_a_command_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install .*\[notebooks\]"):
        reports.require_notebooks()


def without_effect(files, **options):
    with held_notes() as notes:
        Evidence.of([str(file) for file in files], options)
    return [str(note) for note in notes if note.kind is Kind.NO_EFFECT]


@pytest.mark.parametrize(
    ("name", "value", "flag", "lacking"),
    [
        ("year", 1976.7, "--census-year", "children ever born"),
        ("method", "trussell", "--method", "children ever born"),
        ("family", "north", "--family", "children ever born"),
        ("years", [2000, 2010], "--years", "two censuses"),
        ("deaths", "annual", "--deaths", "two censuses"),
        ("ages", "30-65", "--ages", "two censuses"),
        ("open_expectancy", 5.0, "--open-expectancy", "two censuses"),
        ("dates", "dmy", "--dates", "anything but finished estimates"),
    ],
)
def test_an_option_for_another_kind_of_file_is_named(name, value, flag, lacking, write):
    said = without_effect([write(ROWS)], **{name: value})
    assert said == [f"{flag} had no effect: no file was read for {lacking}"]


def test_options_that_reach_a_file_are_not_named(write):
    children = write(ap.published("panama_1976_children").to_csv(index=False), "children.csv")
    given = {"year": 1976.7, "family": "north", "prevalence": 0.1}
    assert without_effect([write(ROWS), children], method="trussell", **given) == []
    assert without_effect([children], **given) == [
        "--family had no effect: it chooses Trussell's coefficients; add --method trussell"
    ]


def test_an_option_that_one_file_has_no_use_for_is_named_with_that_file(write):
    children = write(ap.published("panama_1976_children").to_csv(index=False), "children.csv")
    (said,) = without_effect([children], year=1976.7, dates="dmy")
    assert said.startswith("in children.csv: --dates had no effect")


def test_the_options_of_reading_reach_a_file_of_estimates(write):
    source = write("Our estimates\n" + ROWS.replace("value", "level").replace(",", "~"))
    options = {"columns": {"value": "level"}, "delimiter": "~", "range": "A2:D3"}
    assert Evidence.of([str(source)], options).rows["value"].tolist() == [0.05]
