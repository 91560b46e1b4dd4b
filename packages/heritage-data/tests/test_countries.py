import pytest

from heritage_data.dating.countries import known_country, split_countries, standard_spellings


@pytest.mark.parametrize(
    "text",
    [
        "Germany, France",
        "Germany and France",
        "Germany & France",
        "Germany/France",
        "Germany - France",
        "Germany-France",
        "Germany (France)",
        "Germany\nFrance",
        "Germany -> France",
        "Berlin, Germany; Paris, France",
    ],
)
def test_two_countries(text):
    assert split_countries(text) == ["Germany", "France"]


@pytest.mark.parametrize(
    "name",
    [
        "Bosnia and Herzegovina",
        "Trinidad & Tobago",
        "Korea, Republic of",
        "Austria-Hungary",
        "Guinea-Bissau",
        "France (north)",
        "France, north",
        "Rock and Roll",
    ],
)
def test_one_name(name):
    assert split_countries(name) == [name]
    assert split_countries(f"{name}; Italy") == [name, "Italy"]


@pytest.mark.parametrize(
    "names",
    [
        ["Soviet Union", "USSR", "U.S.S.R.", "UdSSR", "СССР"],
        ["Estonia", "Estland", "Estonian", "EE", "EST", "estonie"],
        ["Turkey", "Türkiye", "Türkei", "TR"],
        ["East Germany", "GDR", "DDR"],
        ["Germany", "Niemcy", "Германия"],
    ],
    ids=lambda names: names[0],
)
def test_names_of_one_country_fall_together(names):
    assert set(standard_spellings(names[1:]).values()) == {known_country(names[1])} == {names[0]}


def test_a_scholars_choice_and_a_lone_spelling_stay():
    names = ["USSR", "Russia", "England", "United Kingdom", "Bohemia", "Czechia", "Estland", "Six"]
    assert standard_spellings(names) == {name: name for name in names}
