"""One known life table, written in a random combination of the layouts that offices use."""

import csv
import io
import random
import zipfile
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from openpyxl import Workbook

import agepattern as ap
from agepattern.ages import Ages

# Written here, and not taken from the vocabulary, so that a word lost there fails a test.
WORDS = {
    "en": "Age|Sex|Year|Measure|Value|Males|Females|Deaths|Population|Death rate|Probability of "
    "dying|Survivors|Life expectancy|years|and over|per|Life table|Source",
    "fr": "Âge|Sexe|Année|Indicateur|Valeur|Hommes|Femmes|Décès|Population|Taux de mortalité|"
    "Quotient de mortalité|Survivants|Espérance de vie|ans|et plus|pour|Table de mortalité|Source",
    "es": "Edad|Sexo|Año|Indicador|Valor|Hombres|Mujeres|Defunciones|Población|Tasa de mortalidad|"
    "Probabilidad de muerte|Supervivientes|Esperanza de vida|años|y más|por|Tabla de vida|Fuente",
    "pt": "Idade|Sexo|Ano|Indicador|Valor|Homens|Mulheres|Óbitos|População|Taxa de mortalidade|"
    "Probabilidade de morte|Sobreviventes|Esperança de vida|anos|ou mais|por|Tábua de vida|Fonte",
    "de": "Alter|Geschlecht|Jahr|Merkmal|Wert|Männer|Frauen|Sterbefälle|Bevölkerung|Sterberate|"
    "Sterbewahrscheinlichkeit|Überlebende|Lebenserwartung|Jahre|und älter|je|Sterbetafel|Quelle",
    "it": "Età|Sesso|Anno|Indicatore|Valore|Maschi|Femmine|Decessi|Popolazione|Tasso di mortalità|"
    "Probabilità di morte|Sopravviventi|Speranza di vita|anni|e più|per|Tavola di mortalità|Fonte",
    "nl": "Leeftijd|Geslacht|Jaar|Onderwerp|Waarde|Mannen|Vrouwen|Overledenen|Bevolking|"
    "Sterftecijfer|Sterftekans|Overlevenden|Levensverwachting|jaar|of ouder|per|Overlevingstafel|"
    "Bron",
}
HEADINGS = ("age", "sex", "period", "measure", "value", "male", "female")
MEASURES = ("deaths", "person_years", "mx", "qx", "lx", "ex")
NAMES = (*HEADINGS, *MEASURES, "years", "over", "per", "title", "source")
MEASURE_SETS = (("deaths", "person_years"), ("mx",), ("qx", "lx", "ex"), ("lx", "qx", "mx", "ex"))
FACETS = ("sex", "period", "measure")


def known_table(sex, period, ages):
    """A schedule whose e0 is years away from that of the other sex and the other period."""
    return _known_table(sex, period, tuple(ages.labels)).copy()


@cache
def _known_table(sex, period, labels):
    ages = Ages.parse(labels)
    level = {"male": 1.7, "female": 1.0}[sex] * {"2010": 1.3, "2020": 1.0}[period]
    x = ages.start + np.where(np.isinf(ages.n), 5, ages.n / 2)
    mx = level * (0.02 * np.exp(-1.5 * x) + 3e-4 + 2.5e-5 * np.exp(0.095 * x))
    table = ap.life_table(pd.DataFrame({"age": ages.labels, "mx": mx}), sex)
    people = np.round(7.3 * table["Lx"] * np.exp(-0.008 * ages.start))
    return table.assign(person_years=people, deaths=np.round(people * table["mx"]))


@dataclass
class Style:
    """`places` says where each facet goes: in a column, a header row, a title or a sheet's name."""

    words: dict
    ages: Ages
    measures: tuple
    places: dict
    shape: str
    form: str
    random: random.Random

    def __post_init__(self):
        choose = self.random.choice
        self.unit = choose([1, 1, 1000, 100_000])
        self.symbols = (
            choose([None, "{}x", "{}(x)", "n{}x"])
            if self.measures[1:2] != ("person_years",)
            else None
        )
        self.worded_ages, self.merged, self.flags, self.notes, self.gap = (
            self.random.random() < chance for chance in (0.5, 0.6, 0.2, 0.5, 0.3)
        )
        self.order = self.random.sample(FACETS, 3)
        self.margin = choose([0, 0, 1]) * (self.form == "xlsx")

    def at(self, place):
        return [facet for facet in self.order if self.places[facet] == place]

    def label(self, facet, value):
        if facet != "measure":
            return self.words.get(value, value)
        text = self.words[value]
        if self.symbols:
            text = self.symbols.format(value[0]).replace("nl", "l").replace("ne", "e")
        unit = f" ({self.words['per']} {self.unit:_})".replace("_", " ")
        return text + unit * (self.unit > 1 and value in ("mx", "qx"))

    def age(self, label):
        if not self.worded_ages:
            return label
        text = f"{label.rstrip('+')} {self.words['years']}"
        return f"{text} {self.words['over']}" if label.endswith("+") else text


def random_style(seed):
    rng = random.Random(seed)
    form = rng.choice(["xlsx", "xlsx", "csv", "semicolons", "tabs", "zip"])
    shape = rng.choice(["plain", "plain", "plain", "folded", "pages", "across", "panels"])
    measures = rng.choice(MEASURE_SETS)
    options = ["column", "title", *["header", "header"] * (shape != "across")]
    places = {facet: rng.choice(options + ["sheet"] * (form == "xlsx")) for facet in FACETS}
    if places["measure"] == "sheet" and len(measures) > 2:
        places["measure"] = "title"
    if shape in ("folded", "pages"):  # a page or a panel holds part of the ages of one table
        places = {facet: "title" if place == "column" else place for facet, place in places.items()}
    words = dict(zip(NAMES, WORDS[rng.choice(list(WORDS))].split("|"), strict=True))
    ages = rng.choice([Ages.abridged(85), Ages.abridged(100), Ages.single(100)])
    return Style(words, ages, measures, places, shape, form, rng)


def _choices(style, facets):
    values = {"sex": ("male", "female"), "period": ("2010", "2020"), "measure": style.measures}
    found = [{}]
    for facet in facets:
        found = [choice | {facet: value} for choice in found for value in values[facet]]
    return found


def _value(style, tables, choice, row):
    measure = choice["measure"]
    value = float(tables[choice["sex"], choice["period"]][measure][row])
    if measure in ("mx", "qx"):
        return round(value * style.unit, 7 - len(str(style.unit)) + 1)
    return round(value, 2) if measure == "ex" else round(value)


def _header(style, columns):
    rows = [[style.label(f, column[f]) for column in columns] for f in style.at("header")]
    for depth, row in enumerate(rows[:-1] if style.merged else []):
        above = [[c[f] for f in style.at("header")[: depth + 1]] for c in columns]
        row[1:] = ["" if a == b else x for x, a, b in zip(row[1:], above[1:], above, strict=False)]
    return rows or [[style.words["value"]]]


def _block(style, tables, fixed, columns, rows):
    """A header, then one line for each age and each choice of the facets that are in columns."""
    keys = style.at("column")
    header = _header(style, columns)
    corner = [*(style.words[facet] for facet in keys), style.words["age"]]
    level = style.random.choice([0, len(header) - 1])
    lines = [[*(corner if i == level else [""] * len(corner)), *h] for i, h in enumerate(header)]
    for choice in _choices(style, keys):
        labels = [style.label(facet, choice[facet]) for facet in keys]
        for row in rows:
            values = [_value(style, tables, fixed | choice | column, row) for column in columns]
            lines.append([*labels, style.age(style.ages.labels[row]), *values])
    if style.flags:
        marks = [""] * len(header) + ["p"] * (len(lines) - len(header))
        lines = [
            [*line[: len(corner)], *(x for cell in line[len(corner) :] for x in (cell, mark))]
            for line, mark in zip(lines, marks, strict=True)
        ]
    return lines


def _side_by_side(style, blocks):
    height = max(map(len, blocks))
    padded = [block + [[""] * len(block[0])] * (height - len(block)) for block in blocks]
    return [[x for b in padded for x in (*b[i], *[""] * style.gap)] for i in range(height)]


def _across(style, tables, fixed):
    keys, rows = style.at("column"), range(len(style.ages))
    lines = [[*(style.words[facet] for facet in keys), *map(style.age, style.ages.labels)]]
    for choice in _choices(style, keys):
        labels = [style.label(facet, choice[facet]) for facet in keys]
        lines.append([*labels, *(_value(style, tables, fixed | choice, row) for row in rows)])
    return lines


def _table(style, tables, fixed):
    columns, rows = _choices(style, style.at("header")), range(len(style.ages))
    halves = rows[: len(rows) // 2 + 1], rows[len(rows) // 2 + 1 :]
    if style.shape == "across":
        return _across(style, tables, fixed)
    if style.shape == "folded":
        return _side_by_side(style, [_same(style, tables, fixed, columns, half) for half in halves])
    if style.shape == "pages":
        first, second = (_same(style, tables, fixed, columns, half) for half in halves)
        return [*first, [], [f"{style.words['source']}: Examplia"], *second]
    if style.shape == "panels" and len(style.at("header")) > 1:
        size = len(_choices(style, style.at("header")[1:]))
        parts = [columns[i : i + size] for i in range(0, len(columns), size)]
        return _side_by_side(style, [_same(style, tables, fixed, part, rows) for part in parts])
    return _block(style, tables, fixed, columns, rows)


def _same(style, *arguments):
    """A block whose header is laid out like that of the blocks beside it."""
    state = style.random.getstate()
    lines = _block(style, *arguments)
    style.random.setstate(state)
    return lines


def _sheet(style, tables, fixed):
    lines = [["Examplia" if len(style.measures) < 3 else f"{style.words['title']}, Examplia"], []]
    for choice in _choices(style, style.at("title")):
        if choice:
            lines.append([" - ".join(style.label(facet, value) for facet, value in choice.items())])
        lines += [*_table(style, tables, fixed | choice), []]
    lines += [[f"{style.words['source']}: Examplia, 2024"]] * style.notes
    return [[""] * style.margin + line for line in lines]


def _text(lines, form):
    def cell(value):
        text = f"{value:.7f}".rstrip("0") + "0" if isinstance(value, float) else str(value)
        return text.replace(".", ",") if form == "semicolons" and isinstance(value, float) else text

    stream = io.StringIO()
    delimiter = {"semicolons": ";", "tabs": "\t"}.get(form, ",")
    csv.writer(stream, delimiter=delimiter).writerows([map(cell, line) for line in lines])
    return stream.getvalue().encode("cp1252" if form == "semicolons" else "utf-8")


def written(style):
    """The bytes of a file, and the e0 of each sex and period in it."""
    tables = {
        (choice["sex"], choice["period"]): known_table(**choice, ages=style.ages)
        for choice in _choices(style, ["sex", "period"])
    }
    stream = io.BytesIO()
    if style.form == "xlsx":
        book = Workbook()
        book.active.append(["Contents"])
        for number, choice in enumerate(_choices(style, style.at("sheet")), 1):
            name = " ".join(style.label(f, v) for f, v in choice.items() if f != "measure")
            page = book.create_sheet(name if "measure" not in choice and name else f"T{number}")
            if "measure" in choice:
                page.append([f"{style.label('measure', choice['measure'])}, {name}"])
            for line in _sheet(style, tables, choice):
                page.append([None if cell == "" else cell for cell in line])
        book.save(stream)
    elif style.form == "zip":
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("notes.txt", "Made up for a test.")
            archive.writestr("table.csv", _text(_sheet(style, tables, {}), "csv"))
    else:
        stream.write(_text(_sheet(style, tables, {}), style.form))
    return stream.getvalue(), {key: table["ex"][0] for key, table in tables.items()}


def outcome(seed):
    """ "right", "misread", or the message of a refusal."""
    content, expected = written(random_style(seed))
    try:
        table = ap.life_table(ap.read(io.BytesIO(content), quiet=True))
    except ap.InputError as error:
        return str(error)
    first = table[table["age"] == "0"].rename(columns={"year": "period"})
    if not {"sex", "period"} <= set(first) or len(first) != len(expected):
        return "misread"
    found = dict(
        zip(zip(first["sex"], map(str, first["period"]), strict=True), first["ex"], strict=True)
    )
    return (
        "right" if all(abs(found.get(k, 0) - e0) < 0.1 for k, e0 in expected.items()) else "misread"
    )
