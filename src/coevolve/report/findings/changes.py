"""What changed over time, and where first."""

from collections import Counter
from collections.abc import Iterator, Sequence

from coevolve.report.changes import EVERYONE, Change, Changes
from coevolve.report.findings.finding import Finding, Point, sentences
from coevolve.report.words import counted, feature_title, group_name, listed

_POINTS = 4


def change_findings(changes: Changes) -> Iterator[Finding]:
    if not changes.summary:
        return
    if changes.tests.is_empty():
        yield Finding("No change over time could be tested.", sentences(*changes.summary["notes"]))
        return
    kinds = set(changes.tests["kind"])
    if "trend" in kinds:
        yield _trends(changes)
    if kinds - {"trend"}:
        yield _groups(changes)


def _trends(changes: Changes) -> Finding:
    summary = changes.summary
    window = "between {start} and {end}".format(**summary["window"])
    basis = (
        f"The test counts the {counted(summary['composers'], 'composer')}, not their pieces, at "
        f"a false-discovery rate of {summary['fdr']:.0%}."
    )
    if not changes.trends:
        return Finding(
            f"No feature can be shown to have changed {window}.",
            f"None of the {counted(summary['features'], 'feature')} passes. {basis} A small change "
            "can be missed.",
            "changes",
        )
    return Finding(
        f"{summary['trends']:,} of {counted(summary['features'], 'feature')} changed {window}.",
        f"{basis} Sizes are in standard deviations between composers, with "
        f"{summary['level']:.0%} intervals.",
        "changes",
        _points(changes.trends),
    )


def _groups(changes: Changes) -> Finding:
    differences = changes.summary["differences"]
    notes = [note for note in changes.summary["notes"] if note.startswith("No difference")]
    if not differences:
        text = "No group that was tested departs from the common trend by more than chance allows."
        headline = "No group can be shown to have changed first, or to differ from the others."
        return Finding(headline, sentences(text, *notes), "changes")
    found = f"Beyond the common trend, the test finds {counted(differences, 'difference')}"
    found += " between a group and the rest."
    leads = Counter(changes.ahead["group"].sort()).most_common()
    if not leads:
        headline = "Groups differ, but none is ahead in a common change."
        return Finding(headline, sentences(found, *notes), "changes", _points(changes.differences))
    first = [group for group, count in leads if count == leads[0][1]]
    often = " most often" * (len(leads) > len(first))
    return Finding(
        f"{listed(map(group_name, first))} {'is' if len(first) == 1 else 'are'}{often} ahead of "
        "the other groups in what changed.",
        sentences(
            found,
            "A group is ahead where it differs in the direction of a common change:",
            listed(f"{group} in {counted(count, 'feature')}" for group, count in leads) + ".",
            *notes,
        ),
        "changes",
        _points(changes.leads),
    )


def _points(changes: Sequence[Change]) -> list[Point]:
    points = []
    for change in changes[:_POINTS]:
        low = change.group != EVERYONE and change.effect < 0
        works = change.low if low else change.high
        example = f"It is {'low' if low else 'high'} in {works[0]}." if works else ""
        points.append(Point(feature_title(change.feature), sentences(change.sentence, example)))
    return points
