"""How the page spells names, numbers and lists."""

import re
from collections import Counter
from collections.abc import Iterable

MODELS = {
    "degroot": "DeGroot",
    "fj": "Friedkin-Johnsen",
    "state_dependent": "State-dependent DeGroot",
    "var": "Unconstrained VAR(1)",
    "persistence": "Persistence",
    "own_mean": "Group mean",
    "crowd_mean": "Mean of all groups",
}
WEIGHTINGS = {"equal": "equal weights", "variance": "variance weights"}
MISSING = "–"
_GENERATION = re.compile(r" (?=I+$|[JS]r\.?$)")


def number(value: float | None, digits: int = 2, signed: bool = False) -> str:
    if value is None:
        return MISSING
    return f"{value:{'+' if signed else ''}z.{digits}f}".replace("-", "−")


def span(low: float | None, high: float | None, digits: int = 2) -> str:
    if low is None or high is None:
        return MISSING
    return f"{number(low, digits)} to {number(high, digits)}"


def listed(items: Iterable[object]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    *first, last = [str(item) for item in items]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def edge_name(target: str, source: str) -> str:
    return f"{source} → {target}"


def dimension_name(column: str) -> str:
    return column.upper() if column[:2] == "pc" and column[2:].isdigit() else column


def years(first: int | None, last: int | None) -> str:
    return "–".join(dict.fromkeys(str(year) for year in (first, last) if year is not None))


def person(composer: str) -> str:
    """A name such as "Strauss, Johann II", as it is spoken."""
    surname, _, given = composer.partition(", ")
    if "," in given:
        return composer
    given, *generation = _GENERATION.split(given)
    gap = "" if given.endswith(("'", "’")) else " "
    return " ".join([given + gap + surname, *generation]).strip()


def short_names(composers: Iterable[str]) -> dict[str, str]:
    """Surnames, with initials where two share one, and the whole name where those agree too."""
    parts = {name: name.partition(", ")[::2] for name in composers}
    families = Counter(surname for surname, _ in parts.values())
    labels = {
        name: "".join(f"{word[0]}. " for word in given.split() if word[0].isupper()) + surname
        if families[surname] > 1
        else surname
        for name, (surname, given) in parts.items()
    }
    uses = Counter(labels.values())
    return {name: label if uses[label] == 1 else person(name) for name, label in labels.items()}


def group_name(group: str) -> str:
    """As the subject of a sentence: "Others is" would not do."""
    return "The group Others" if group == "Others" else group


def titled(title: str, year: int) -> str:
    return f"“{title}” ({year})"


def work(composer: str, title: str, year: int) -> str:
    return f"{person(composer)}'s {titled(title, year)}"


def feature_words(feature: str) -> str:
    """A feature within a sentence. Its name is "facet: words"."""
    return f"“{feature.partition(': ')[2] or feature}”"


def feature_title(feature: str) -> str:
    facet, _, name = feature.partition(": ")
    return f"{name[0].upper()}{name[1:]} ({facet})" if name else feature
