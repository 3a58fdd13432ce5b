"""Which country or region a group is compared with."""

import pandas as pd
import pytest
from lifetable.by_hand import with_notes

import agepattern as ap
from agepattern.comparison.places import places_of
from agepattern.core.groups import Facts, Groups
from agepattern.systems.continuous.places import Places

PLACES = Places(
    {"Western Africa": "Africa", "South America": "Americas", "Western Asia": "Asia"},
    {
        288: ("Ghana", "Western Africa"),
        604: ("Peru", "South America"),
        268: ("Georgia", "Western Asia"),
    },
)


def places(locations=None, countries=None, regions=None, named=None, title=None):
    """The places of three groups, or of one for each location, and what was said."""
    labels = pd.DataFrame({"location": locations} if locations else {"site": ["a", "b", "c"]})
    groups = Groups(labels, facts=Facts(place=title))
    given = (pd.Series(x, labels.index, dtype=object) for x in (countries, regions))
    return with_notes(places_of, groups, PLACES, *given, named)


def test_a_named_place_comes_first_then_each_groups_country_then_its_region():
    given = {"countries": ["GHA", None, None], "regions": ["Africa", "West Africa", None]}
    assert places(["Peru"] * 3, **given) == (["Ghana", "Western Africa", None], "")
    assert places(named="west asia", **given)[0] == ["Western Asia"] * 3
    assert places() == ([None] * 3, "")
    with pytest.raises(ap.InputError, match="unknown country 'Gana'. Did you mean 'Ghana'"):
        places(named="Gana")


@pytest.mark.parametrize("label", ["PER", "GH", "0604"])
def test_a_short_label_or_a_number_may_be_a_provinces(label):
    assert places([label]) == ([None], "")


def test_locations_are_countries_only_if_most_of_them_are():
    assert places(["peru", "Africa"]) == (["Peru", "Africa"], "")
    found, said = places(["Peru", "Ghana", "Scotland"])
    assert found == ["Peru", "Ghana", None] and said.startswith("'Scotland' is not a country")
    assert places(["Georgia", "Texas"]) == ([None, None], "")


def test_a_titles_place_is_recognised_or_named():
    assert places(title="The Republic of Ghana") == (["Ghana"] * 3, "")
    found, said = places(title="Scotland")
    assert found == [None] * 3 and "'Scotland' is not a country" in said and "--benchmark" in said
