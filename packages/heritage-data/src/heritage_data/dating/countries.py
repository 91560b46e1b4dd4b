"""One spelling for each country."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache

from heritage_data.identity.text import fold

# Other names of the same country only: England, Bohemia or the USSR are a scholar's choice.
# These always come out in English.
_SPELLINGS = {
    "Austria": "Österreich, Oesterreich, Autriche, Austrian, AT, AUT",
    "Belgium": "Belgique, België, Belgien, Belgian, BE, BEL",
    "Brazil": "Brasil, Brasilien, Brazilian, BR, BRA",
    "Czechia": "Czech Republic, Czech, Česko, Tschechien, Tchéquie, CZ, CZE",
    "Denmark": "Danmark, Dänemark, Danish, DK, DNK",
    "Finland": "Suomi, Finnland, Finlande, Finnish, FI, FIN",
    "France": "Frankreich, Francia, French, FR, FRA",
    "Germany": "Deutschland, Allemagne, Germania, Alemania, German, DE, DEU, GER",
    "Hungary": "Magyarország, Ungarn, Hongrie, Hungarian, HU, HUN",
    "Italy": "Italia, Italien, Italie, Italian, IT, ITA",
    "Netherlands": "The Netherlands, Nederland, Holland, Niederlande, Pays-Bas, Dutch, NL, NLD",
    "Norway": "Norge, Norwegen, Norvège, Norwegian, NO, NOR",
    "Poland": "Polska, Polen, Pologne, Polish, PL, POL",
    "Russia": "Russian Federation, Russland, Russie, Россия, Russian, RU, RUS",
    "Spain": "España, Spanien, Espagne, Spanish, ES, ESP",
    "Sweden": "Sverige, Schweden, Suède, Swedish, SE, SWE",
    "Switzerland": "Schweiz, Suisse, Svizzera, Swiss, CH, CHE",
    "United Kingdom": "UK, Great Britain, Britain, British, Großbritannien, Royaume-Uni, GB, GBR",
    "United States": "USA, US, United States of America, American, États-Unis, Vereinigte Staaten",
}
# What Unicode's list of territories lacks: former states, regions, long forms and nationalities.
_FURTHER = """
Soviet Union: USSR, Union of Soviet Socialist Republics, Soviet, Soviet Russia, SU, SUN, UdSSR
Soviet Union: Sowjetunion, URSS, Union soviétique, Unione Sovietica, Unión Soviética, ZSRR
Soviet Union: СССР, CCCP, Советский Союз
Czechoslovakia: Czechoslovak, Czechoslovakian, ČSSR, ČSR, Československo, Tschechoslowakei
Czechoslovakia: Tchécoslovaquie, Cecoslovacchia, Checoslovaquia
Yugoslavia: Yugoslav, Yugoslavian, Jugoslavia, Jugoslawien, Jugoslavija, Yougoslavie, SFRY
East Germany: GDR, DDR, RDA, German Democratic Republic, Deutsche Demokratische Republik
West Germany: FRG, BRD, RFA
Austria-Hungary: Austro-Hungarian, Austro-Hungarian Empire, Österreich-Ungarn, Autriche-Hongrie
Holy Roman Empire: HRE, Heiliges Römisches Reich; Ottoman Empire: Ottoman, Osmanisches Reich
Russian Empire: Imperial Russia, Tsarist Russia, Russisches Kaiserreich, Российская империя
England: English, Angleterre, Inghilterra, Inglaterra; Scotland: Scottish, Schottland, Écosse
Wales: Welsh; Northern Ireland: Nordirland; Bohemia: Bohemian, Böhmen, Bohême, Čechy
Moravia: Moravian, Mähren, Morava; Prussia: Prussian, Preußen, Prusse; Saxony: Sachsen
Bavaria: Bavarian, Bayern; Catalonia: Catalan, Catalunya, Cataluña; Flanders: Flemish, Flandern
Flanders: Franco-Flemish; Germany: Federal Republic of Germany, Bundesrepublik Deutschland
United Kingdom: United Kingdom of Great Britain and Northern Ireland; United States: America
Czechia: Česká republika, Tschechische Republik, République tchèque
Turkey: Turkish, Türkiye; Iran: Iranian, Persia, Persian, Islamic Republic of Iran
South Korea: South Korean, Republic of Korea; Ireland: Irish, Éire, Republic of Ireland
China: Chinese, PRC, People's Republic of China; Slovakia: Slovak, Slovak Republic
Belarus: Belarusian, Byelorussia, Belorussia, Weißrussland; Romania: Romanian, Rumania, Roumania
Myanmar: Burma; Sri Lanka: Ceylon; Thailand: Siam, Thai; Vietnam: Vietnamese
Bosnia and Herzegovina: Bosnia, Bosnian, Bosnia-Herzegovina; Argentina: Argentine, Argentinian
Armenia: Armenian; Australia: Australian; Azerbaijan: Azerbaijani; Bulgaria: Bulgarian
Canada: Canadian; Chile: Chilean; Colombia: Colombian; Croatia: Croatian; Cuba: Cuban
Egypt: Egyptian; Estonia: Estonian; Georgia: Georgian; Greece: Greek; Iceland: Icelandic
India: Indian; Israel: Israeli; Japan: Japanese; Latvia: Latvian; Lithuania: Lithuanian
Mexico: Mexican; New Zealand: New Zealander; Peru: Peruvian; Philippines: Filipino
Portugal: Portuguese; Serbia: Serbian; Slovenia: Slovenian, Slovene; South Africa: South African
Paraguay: Paraguayan; Ukraine: Ukrainian; Uruguay: Uruguayan; Venezuela: Venezuelan
"""
_LANGUAGES = "en de fr it es pt nl sv da nb fi pl cs hu ru uk"
_NOT_COUNTRIES = {"EU", "EZ", "UN", "QO", "XA", "XB", "ZZ"}
_UNKNOWN = {"", "unknown", "na", "none", "null"}
# These also stand within names, so they split only what is not a name, the strongest first.
_JOINS = (
    r",",
    r"-*>|[()|+→]|\s(?:[-–—]|or|oder|ou|then|later)\s",
    r"&|\s(?:and|und|et|[ey])\s",
    "[-–]",
)


@cache
def _key(name: str) -> str:
    return re.sub(r"\W", "", fold(name))


_STANDARD = {
    _key(spelling): country
    for country, others in _SPELLINGS.items()
    for spelling in (country, *others.split(", "))
}


@cache
def _listed() -> dict[str, str]:
    """English names by the keys of the names listed here, which spare loading Unicode's."""
    names = dict(_STANDARD)
    for country, others in re.findall(r"(\w[^:;\n]*): ([^;\n]*)", _FURTHER):
        names |= dict.fromkeys(map(_key, (country, *others.split(", "))), country)
    return names


@cache
def _world(languages: str) -> dict[str, str]:
    """English names by the keys of other names, and by ISO codes in capitals."""
    from babel import Locale
    from babel.core import get_global

    names = dict(_listed())
    english = {
        code: name.replace("&", "and").partition(" (")[0].partition(" SAR")[0]
        for code, name in Locale("en").territories.items()
        if code.isalpha() and code not in _NOT_COUNTRIES
    }
    for code, name in english.items():
        names[code] = names.setdefault(_key(name), name)
    for code, current in get_global("territory_aliases").items():
        if code.isalpha() and len(code) == 3 and len(current) == 1 and current[0] in english:
            names[code] = names[current[0]]
    for language in languages.split():
        for code, name in Locale(language).territories.items():
            if code in english:
                names.setdefault(_key(name), names[code])
    return names


@cache
def known_country(name: str) -> str | None:
    """The English name of a country, given by name, ISO code or nationality; else None."""
    if not (key := _key(name)) or key in _STANDARD:
        return _STANDARD.get(key)
    if key in _listed():
        return _listed()[key]
    head, _, tail = name.partition(",")  # "Korea, Republic of"
    keys = (key, _key(re.sub(r"(?i)^the ", "", name)), _key(tail + head), name.strip())
    found = (_world(languages).get(key) for languages in ("en", _LANGUAGES) for key in keys)
    return next(filter(None, found), None)


def split_countries(text: str | None) -> list[str]:
    """The names in "Germany; England" or "Germany, France". "Vienna, Austria" is Austria."""
    listed = re.split(r"[;/\n]", re.sub(r"(?i)\bn/a\b", "", text or ""))
    names = [" ".join(name.split()) for name in listed if _key(name) not in _UNKNOWN]
    # One word cannot be split, so it is not looked up.
    parts = ([name] if name.isalpha() else _countries_in(name, _JOINS) or [name] for name in names)
    return [country for countries in parts for country in countries]


def _countries_in(text: str, joins: tuple[str, ...]) -> list[str]:
    """Nothing if a part is no country, since the whole may then be the name of a group."""
    if known_country(text):
        return [text]
    if not joins:
        return []
    parts = [part.strip() for part in re.split(joins[0], text) if _key(part)]
    found = [_countries_in(re.sub("^and ", "", part), joins[1:]) for part in parts]
    is_address = joins[0] == "," and found and found[-1]
    return [name for names in found for name in names] if is_address or all(found) else []


def standard_spellings(names: Iterable[str]) -> dict[str, str]:
    """Give the names of one country one spelling: the English, or else the commonest.

    Outside `_SPELLINGS`, a country that is written in one way only keeps it, since a study's
    groups may be named by it.
    """
    counts = Counter(names)
    spellings = defaultdict(list)
    for name in sorted(counts, key=lambda n: (n.islower(), n.isupper(), -counts[n], n)):
        spellings[known_country(name) or _key(name)].append(name)
    chosen: dict[str, str] = {}
    for country, written in spellings.items():
        best = written[0]
        if any(_key(name) in _STANDARD or _key(name) != _key(best) for name in written):
            best = country
        elif best.islower() or (best.isupper() and len(best) > 4):
            best = best.title()
        chosen |= dict.fromkeys(written, best)
    return chosen
