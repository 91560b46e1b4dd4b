"""Listing, identifying and naming the files of each kind of source."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heritage_data.bundle import ids
from heritage_data.bundle.entries import Entry, list_entries
from heritage_data.bundle.identify import identify, read_rules
from heritage_data.errors import HeritageDataError, HeritageDataWarning

MIDI = "azrapamuk/Music-Generator-App"


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def rules(tmp_path, *rows):
    text = "\n".join(["source,files,composer,work,number,title,left_out", *rows])
    return read_rules(put(tmp_path, {"rules.csv": text}) / "rules.csv")


@pytest.mark.parametrize(
    ("composer", "work", "number", "expected"),
    [
        ("Brahms, Johannes", "Symphony No.2, Op.73", "3", "brahms-j-op73-3"),
        ("Beethoven, Ludwig van", "Sonata no. 1, op.2/1", "01", "beethoven-l-op2no1-1"),
        ("Beethoven, Ludwig van", "Piano Sonata, Op. 2 No. 1", "1", "beethoven-l-op2no1-1"),
        ("Bach, Carl Philipp Emanuel", "Fantasia in D Major, Wq.112/2", "", "bach-cpe-wq112no2"),
        ("Schubert, Franz", "Winterreise, D. 911, Op. 89", "5", "schubert-f-d911-5"),
        ("Haydn, Joseph", "Sonata, Hob. XVI:7", "2", "haydn-j-hobxvi7-2"),
        ("Chopin, Frédéric", "Mazurkas, Op. posth. 67", "2", "chopin-f-op67-2"),
        ("Bartók, Béla", "10 Easy Pieces, Sz. 39", "0", "bartok-b-sz39-0"),
        ("Ravel, Maurice", "Quartet in B flat 2", "", "ravel-m-quartet-in-b-flat-2"),
        ("Strauss, Johann II", "Kaiser-Walzer, Op. 437", "y3", "strauss-jii-op437-y3"),
        ("Telemann, Georg Philipp", "Suite, TWV 55:a2", "", "telemann-gp-twv55-a2"),
        ("Telemann, Georg Philipp", "Fantasia, TWV 33:1", "", "telemann-gp-twv33-1"),
        ("Poldowski", "L’heure du cœur", "", "poldowski-l-heure-du-coeur"),
    ],
)
def test_ids_are_readable_and_agree_across_spellings(composer, work, number, expected):
    assert ids.piece_id(Entry(MIDI, "a.mid", "a", composer, work, number)) == expected


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.text(max_size=30))
def test_a_slug_is_safe_in_a_file_name_and_its_own_slug(text):
    slug = ids.slug(text)
    assert re.fullmatch(r"([a-z0-9]+(-[a-z0-9]+)*)?", slug)
    assert ids.slug(slug) == slug


def test_dcml_doubles_stay_apart_and_second_tables_are_left_out(tmp_path):
    table = [
        "piece\tcomposer\tworkTitle\tworkNumber\tmovementNumber\tmovementTitle",
        "a\tAnna van Berg\tSuite\tOp. 3\t1\tCourante",
        "b\tA. Berg\tSuite\tOp. 3\t1\tDouble",
        "c\tAnna van Berg\tSuite\tOp. 3\t2\tGigue",
    ]
    notes = dict.fromkeys(("notes/a.notes.tsv", "notes/a.tsv", "notes/b.tsv", "notes/c.tsv"), "")
    found = list_entries("DCMLab/x", put(tmp_path, {"metadata.tsv": "\n".join(table), **notes}))
    assert [ids.piece_id(entry) for entry in found if not entry.left_out] == [
        "berg-a-op3-1",
        "berg-a-op3-1b",
        "berg-a-op3-2",
    ]
    assert [entry.path for entry in found if entry.left_out] == ["notes/a.tsv"]


def test_a_song_outside_a_set_is_its_own_work(tmp_path):
    paths = (
        "scores/Holm,_Ida/_/Im_Wald/lc1.mxl",
        "scores/Holm,_Ida/3_Songs,_Op.4/2_Am_See/lc2.mxl",
    )
    found = list_entries("OpenScore/Lieder", put(tmp_path, dict.fromkeys(paths, "")))
    assert {(ids.piece_id(e), ids.work_id(e), e.title) for e in found} == {
        ("holm-i-im-wald", "holm-i-im-wald", ""),
        ("holm-i-op4-2", "holm-i-op4", "Am See"),
    }


def test_kern_headers_name_the_piece(tmp_path):
    header = "!!!COM: Holm, Ida\n!!!COM: Other, An\n!!!OPR: Trois r&ecirc;ves\n!!!OTL: Valse\n"
    put(tmp_path, {"op5/x.krn": header + "!!!OPS: Op. 5\n!!!ONM: No. 2\n"})
    (entry,) = list_entries("craigsapp/scriabin", tmp_path)
    assert (entry.composer, entry.work) == ("Holm, Ida", "Trois rêves, Op. 5")
    assert (entry.number, entry.title) == ("2", "Valse")


def test_a_rolls_compass_follows_its_type(tmp_path):
    rolls = [{"druid": "aa", "type": "welte-red"}, {"druid": "bb", "type": "welte-green"}]
    files = {"output/catalog.json": json.dumps(rolls), "m/aa_note.mid": "", "m/bb_note.mid": ""}
    found = list_entries("pianoroll/pianolatron-data", put(tmp_path, files))
    assert [(entry.name, entry.compass) for entry in found] == [
        ("aa", (24, 103)),
        ("bb", (21, 108)),
    ]


def test_rules_apply_in_order_to_whole_names_of_their_own_source(tmp_path):
    table = rules(
        tmp_path,
        rf'{MIDI},waltz_(\d),"Holm, Ida","Waltzes, Op. 9",\1,Waltz,',
        f"{MIDI},waltz_2,,,,-,",
        f"{MIDI},waltz_3,,,,,arrangement: for brass",
        "craigsapp/joplin,.*,Someone,Else,,,",
    )
    names = ("waltz_1", "waltz_2", "waltz_3", "waltz_12")
    first, second, third, other = identify([Entry(MIDI, name, name) for name in names], table)
    assert (ids.piece_id(first), first.title, first.left_out) == ("holm-i-op9-1", "Waltz", "")
    assert (ids.piece_id(second), second.title) == ("holm-i-op9-2", "")
    assert third.left_out == "arrangement: for brass"
    assert other.left_out.startswith("unidentified")


def test_a_rule_that_matches_nothing_warns(tmp_path):
    with pytest.warns(HeritageDataWarning, match=r"rules.csv, row 2: 'walz' matches no file"):
        identify([Entry(MIDI, "waltz.mid", "waltz")], rules(tmp_path, f"{MIDI},walz,,Waltz,,,"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"{MIDI},waltz(,,Waltz,,,", "regular expression"),
        (rf"{MIDI},waltz,,Waltz,\1,,", "group"),
        (f"{MIDI},waltz,,,,,", "incomplete"),
        ("my/scores,waltz,,Waltz,,,", "not a score source"),
    ],
)
def test_a_bad_rule_names_its_row(tmp_path, row, message):
    with pytest.raises(HeritageDataError, match=f"rules.csv, row 2: .*{message}"):
        rules(tmp_path, row)


def test_the_packages_rules_give_no_two_composers_one_id():
    composers = {rule.values["composer"] for rule in read_rules() if "composer" in rule.values}
    prefixes = {ids.work_id(Entry(MIDI, "", "", composer)) for composer in composers}
    assert len(prefixes) == len(composers) > 50
