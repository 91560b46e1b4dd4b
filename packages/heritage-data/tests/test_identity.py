import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heritage_data import same_work
from heritage_data.identity.composers import ComposerIndex, composer_key, same_composer
from heritage_data.identity.content import find_matches, similarity

ROOTS = ["C", "Cs", "D", "Eb", "E", "F", "Fs", "G", "Ab", "A", "Bb", "B"]


@pytest.mark.parametrize(
    "names",
    [
        ("Prokofiew; Sergej", "Sergei Sergeyevich Prokofiev", "PROKOFIEFF", "Прокофьев, Сергей"),
        ("Tschaikowsky, Peter Iljitsch", "Pyotr Ilyich Tchaikovsky", "P. I. Chaikovskii"),
        ("Schönberg, Arnold", "Arnold Schoenberg (1874-1951)"),
        ("Dvořák,_Antonín", "Antonin Dvorak", "Dvorak Antonin"),
        ("J.S. Bach", "Bach", "Bach; Johann Sebastian"),
        ("C.P.E. Bach", "CPE Bach", "Bach, Carl Philipp Emanuel"),
        ("Ludwig van Beethoven", "Beethoven, L. v.", "van Beethoven, Ludwig"),
        ("Rimsky Korsakov", "Nikolai Rimsky-Korsakov", "Rimski-Korsakow, Nicolai"),
        ("Mendelssohn-Bartholdy, Felix", "Felix Mendelssohn Bartholdy", "Mendelssohn"),
        ("Hensel, Fanny (Mendelssohn)", "Fanny Mendelssohn"),
        ("Händel, Georg Friedrich", "George Frideric Handel", "Haendel"),
        ("Haydn, Franz Joseph", "Josef Haydn"),
        ("Skrjabin", "Scriabin, Alexander"),
        ("Ives, Charles Edward", "Charles Ives"),
        ("Vaughan Williams, Ralph", "Ralph Vaughan Williams"),
    ],
)
def test_spellings_of_one_composer(names):
    assert len({composer_key(name) for name in names}) == 1


def test_relatives_are_different_people():
    names = [
        *("Schumann, Clara", "Schumann, Robert", "Mozart, Leopold", "Mozart, W. A."),
        *("Bach, J. S.", "Bach, J. C.", "Bach, W. F.", "Bach, C. P. E.", "Bach, Johann Ludwig"),
        *("Haydn, Johann Michael", "Haydn, Joseph", "Fanny Mendelssohn", "Felix Mendelssohn"),
        *("Strauss, Richard", "Johann Strauss II", "Johann Strauss I", "Strauss, Josef"),
        *("Boulanger, Lili", "Boulanger, Nadia"),
    ]
    assert [(a, b) for a in names for b in names if a < b and same_composer(a, b)] == []


def test_a_short_name_is_found_only_if_it_fits_one_person():
    index = ComposerIndex(["Boulanger, Lili", "Boulanger, Nadia", "Beach, Amy"])
    assert index.find("L. Boulanger") == "Boulanger, Lili"
    assert index.find("Beach") == "Beach, Amy"
    assert index.find("Boulanger") is None
    assert not same_composer("Anonymous", "Anonymous")


SAME = [
    ("Bach", "Das Wohltemperierte Klavier I, BWV 846-869", "Fugue in D major BWV850"),
    ("Bach", "Preludes and Fugues, BWV 846–69", "BWV 869"),
    ("Mozart", "Sonate KV 331", "Piano Sonata No. 11 in A major, K.331/300i: III. Alla turca"),
    ("Mozart", "sonata_k._282_movement_1", "K282-3"),
    ("Beethoven", "Op002_No1", "Sonata in F minor, opus 2/1"),
    ("Beethoven", "Piano Sonata No. 14", "Sonata quasi una fantasia, Op. 27 No. 2"),
    ("Beethoven", "32 Variations WoO 80", "Variationen c-Moll, WoO.80"),
    ("Beethoven", "String Quartets Op. 18", "Quartet Op. 18 No. 4"),
    ("Beethoven", "Quartets Op. 18 Nos. 1-3", "Quartet Op. 18 No. 2"),
    ("Brahms", "Intermezzo Op.117-2", "3 Intermezzi, Op. 117, Nr. 2"),
    ("Schubert", "Impromptus op.90 D.899", "Impromptu in G-flat, D 899 No. 3"),
    ("Haydn", "Hob. XVI No. 52", "Sonata Hob.XVI:52"),
    ("Haydn", "Sonata Hob. XVI:52", "Klaviersonate Es-Dur Hob.XVI/52"),
    ("Debussy", "Suite bergamasque, L. 75", "Suite Bergamasque: 3. Clair de lune"),
    ("Debussy", "Clair de lune", "Suite bergamasque: III. Clair de Lune"),
    ("Debussy", "Première Arabesque", "Arabesque No. 1"),
    ("Debussy", "L'isle joyeuse", "lisle_joyeuse"),
    ("Schumann", "Träumerei", "Kinderszenen: Traeumerei"),
    ("Dvořák", "Symphony No. 9 in E minor 'From the New World'", "9. Sinfonie e-Moll"),
    ("Liszt", "Sonata in B minor, S.178", "Klaviersonate h-Moll"),
]
DIFFERENT = [
    ("Bach", "Prelude in C major BWV 846", "Prelude in C major BWV 870"),
    ("Bach", "WTC I, BWV 846-869: Fugue BWV 850", "Fugue BWV 851"),
    ("Bach", "Partita No. 2 in C minor", "Partita No. 2 in D minor, BWV 1004"),
    ("Bach", "English Suite No. 1", "French Suite No. 1"),
    ("Bach", "Minuet BWV Anh. 114", "Cantata BWV 114"),
    ("Beethoven", "Sonata Op. 2 No. 1", "Sonata Op. 2 No. 3"),
    ("Beethoven", "Op. 81a", "Op. 81b"),
    ("Beethoven", "Variations WoO 80", "Choral Fantasy Op. 80"),
    ("Beethoven", "Symphony No. 5", "Piano Sonata No. 5"),
    ("Beethoven", "Violin Sonata No. 5", "Piano Sonata No. 5"),
    ("Chopin", "Prelude No. 4, Op. 28", "Prelude No. 5, Op. 28"),
    ("Chopin", "Prelude No. 4, Op. 28", "Prelude Op. 28 No. 5"),
    ("Haydn", "Hob. XVI:52", "Hob. I:52"),
    ("C. P. E. Bach", "Sonata in G major, Wq. 50/2", "Flute Sonata in G major, H. 550"),
    ("Mahler", "Symphony No. 1", "Symphony No. 10"),
    ("Debussy", "Préludes, Book 1", "Préludes, Livre II"),
    ("Satie", "Gymnopédie No. 1", "Gymnopédie No. 3"),
    ("Satie", "Gymnopédie No. 1", "Gnossienne No. 1"),
    ("Schubert", "Der Wanderer", "Der Wanderer an den Mond"),
    ("Schubert", "Sonata in A major", "Sonata in A minor"),
    ("Corelli", "Adagio", "Sonata Op. 1 No. 1: Adagio"),
    ("Corelli", "", ""),
]


@pytest.mark.parametrize(("composer", "a", "b"), SAME + DIFFERENT)
def test_same_work_either_way_round(composer, a, b):
    expected = (composer, a, b) in SAME
    assert same_work((composer, a), (composer, b)) is expected
    assert same_work((composer, b), (composer, a)) is expected


PARTS = "Op.|No.|book|BWV|Hob.|sonata|waltz|in|c|minor|ix|ivy|3|12|-|/|:|(|Dream|Träume|²|第"
TITLES = st.lists(st.sampled_from(PARTS.split("|")), max_size=7).map(" ".join)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(TITLES, TITLES)
def test_same_work_is_symmetric_and_reflexive(a, b):
    assert same_work(("Satie", a), ("Satie", b)) == same_work(("Satie", b), ("Satie", a))
    assert same_work(("Satie", f"Air {a}"), ("Erik Satie", f"AIR {a}"))


def test_an_opus_number_belongs_to_its_composer():
    assert not same_work(("Clara Schumann", "Op. 15"), ("Robert Schumann", "Op. 15"))


def spell(codes, semitones=0):
    return [ROOTS[(code // 2 + semitones) % 12] + "min" * (code % 2) for code in codes]


def test_planted_copies_are_found_in_any_key_despite_errors_and_repeats():
    rng = np.random.default_rng(0)
    pieces = rng.integers(24, size=(40, 150))
    copies = np.where(rng.random((12, 150)) < 0.12, rng.integers(24, size=(12, 150)), pieces[:12])
    queries = [spell(np.tile(copy, 2), semitones) for semitones, copy in enumerate(copies)]
    found = find_matches(queries, [spell(piece) for piece in pieces])
    assert found.select("query", "reference", "semitones").rows() == [(i, i, i) for i in range(12)]


def test_notation_sevenths_and_inversions_do_not_matter():
    codes = np.random.default_rng(1).integers(24, size=80)
    harte = [ROOTS[c // 2].replace("s", "#") + (":min7/5" if c % 2 else ":7") for c in codes]
    tokens = " ".join(spell(codes))
    assert similarity(tokens, ["N", *harte]) == similarity(tokens, tokens) > 0.8


def test_stock_progressions_and_empty_pieces_match_nothing():
    loop = "C G Amin F " * 50
    assert find_matches([loop, loop, "", None]).is_empty()


def test_long_and_short_pieces_are_searched_alike():
    rng = np.random.default_rng(2)
    # The runs of a short piece are counted in a byte. These have about as many as a byte holds.
    pieces = [spell(rng.integers(24, size=size)) for size in (60, 900, *range(262, 291))]
    found = find_matches(pieces, pieces[::-1])
    assert found.select("query", "reference").rows() == [(i, 30 - i) for i in range(31)]
