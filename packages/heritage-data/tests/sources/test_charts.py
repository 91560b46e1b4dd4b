import random
import re
import warnings

import pytest

from heritage_data import HeritageDataError, read_chord_file

TAB = "e|--0--1--|\nB|--1--1--|\nG|--0--2--|\nD|--2--3--|\nA|--3-----|\nE|--------|\n"
SUNG = "[C]One [F]two [G7]three [C]four\n"
CADENCE = "C F G7 C"
TWO_PARTS = "C F G7 C Amin Dmin"


@pytest.fixture
def read(tmp_path):
    def tokens_and_warnings(text):
        (tmp_path / "a.txt").write_text(text, encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            tokens = read_chord_file(tmp_path / "a.txt")[1]
        return " ".join(tokens), " ".join(str(w.message).partition(".txt: ")[2] for w in caught)

    return tokens_and_warnings


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("[A] | C | F | G7 | C |\n[B] | Am | Dm | E7 | Am |", f"{TWO_PARTS} E7 Amin"),
        ("[Intro]\nC F\n[A]\nG7 C\n[B]\nAm Dm", TWO_PARTS),
        ("[A1] C F\n[A2]G7 C\n[B'] Am Dm", TWO_PARTS),
        ("A: C F G7 C\nB: | Am | Dm |", TWO_PARTS),
        ("A) C F G7 C\nB) Am Dm", TWO_PARTS),
        ("[A] Verse\nC F G7 C\n[B] Chorus:\nAm Dm", TWO_PARTS),
        ("[Part A]\nC F G7 C\nB section:\nAm Dm", TWO_PARTS),
        ("[Break] C F\nGuitar 2: G7 C\n[Ending] | Am | Dm | D.C. al Fine", TWO_PARTS),
        ("[Intro] [A] | C | F | G7 | C |", CADENCE),
        ("| A | D | E |\nA | D | E |\nB7 | E | A |", "A D E A D E B7 E A"),
        ("[A]One [B]two\n[C]three", "A B C"),
        ("[A]One\n[B]two", "A B"),
        ("[C] One\n[F] two\n[G7] three\n[C] four", CADENCE),
        ("[C]One [F]two [G7]three\n[C]", CADENCE),
        ("| [C] | [F] | [G7] [C] |", CADENCE),
        ("[C]One [(F)]two [G7]three [ C ]four", CADENCE),
        ("[C F]One [*softly]two [G7*]three [x2] [C]A [N.C.]", CADENCE),
        ("{soc}[C]One [F]two{eoc}\n{G7}three {C}four", CADENCE),
        ("[ch]C[/ch] [ch]F[/ch]\n[1] G7 | C |", CADENCE),
        ("[A] [D] [E]\n[B] [E]\n[A] [E]sung", "A D E B E A E"),
        ("C-F-G7-C", CADENCE),
        ("|C---|F---|\n|--G7--|C///|", CADENCE),
        ("‖: C | (F) | G7 | C :‖\n=======", CADENCE),
        ("C- F-7 Asus4 Esus2 Do7 Fadd9 C/e", "Cmin Fmin7 Asus4 Esus2 Ddimb7 Fadd9 C/E"),
        ("[G]Am [Hm]geht [C]die [D]auf\n[Em]und [H7]ab [C]sie [G]un", "G Bmin C D Emin B7 C G"),
        ("D Fism G/H Es As7 Cis-Dur", "D Fsmin G/B Eb Ab7 Cs"),
        ("| F | Bes | B7 | Fis |", "F Bb B7 Fs"),
        ("[Do]Un [Sol7]due [Do]tre [Lam]e [Rem]poi [Sol]si [Do]va", "C G7 C Amin Dmin G C"),
        ("DO FA#m SIb/RE\nRé7 Mi- Do7+", "C Fsmin Bb/D D7 Emin Cmaj7"),
        ("[Do]Un [Do7]due", "C C7"),
        (
            f"{{title: Lane}}\n{{start_of_tab}}\n{TAB}{{end_of_tab}}\n{SUNG * 2}",
            f"{CADENCE} {CADENCE}",
        ),
        (f"Tuning: E A D G B E\n{TAB}C F G7 C", CADENCE),
        ("C F\nG|-5h7p5-7/9~-| x2\nD|-(5)--x-----|\nG7 C", CADENCE),
        ("E ---0---\nB ---1---\nG -------\nC F G7 C\n|-0-2-3-|\nHH|x-x-x-x-|", CADENCE),
        ("{sog}\n| C . . . | F . G7 . | C . . . |\n{eog}", CADENCE),
    ],
)
def test_charts_that_leave_no_doubt(read, text, tokens):
    assert read(text) == (tokens, "")


@pytest.mark.parametrize(
    ("text", "tokens", "said"),
    [
        ("| F | B | C7 | G | H7 | Em | B |", "F Bb C7 G B7 Emin Bb", "B was read as B flat"),
        ("| B | Es | F7 | Gm/B |", "Bb Eb F7 Gmin/Bb", "B was read as B flat"),
        ("F B C7 F", "F B C7 F", "German B"),
        ("[C]Ein [a]kleines [d]Lied [G7]klingt [C]aus", "C Amin Dmin G7 C", "read as minor"),
        ("D h fis e7\nLa la la\nh", "D Bmin Fsmin Emin7 Bmin", "read as minor"),
        ("| c | am | f | g7 |", "C Amin F G7", "read as major"),
        ("do lam fa sol7", "C Amin F G7", "read as major"),
        (f"{TAB}C   F   G7  C\nOne two three four", CADENCE, "line(s) 8 were taken for text"),
        ("C F\nDo re mi fa sol\nG7 C\nLa La La\nHm hm\na", CADENCE, "line(s) 2, 4-6 were"),
        ("Do Fa\nLa la la\nSol7 Do\nMi amor\nE poi", CADENCE, "line(s) 2, 4-5 were"),
        ("| C | F | G7 | C |\n| one more | time a | round |", CADENCE, "line(s) 2 were"),
        (f"[A]\n{SUNG}[B]\n[Am]five [Dm]six", TWO_PARTS, "'A', 'B' in line(s) 1, 3"),
        ("A\n| C F | G7 C |\nB\n| Am Dm |", TWO_PARTS, "rehearsal marks"),
        ("(A) | C F | G7 C |\n(B) | Am | Dm |", TWO_PARTS, "rehearsal marks"),
        ("A | C F | G7 C |\nB | Am | Dm |", TWO_PARTS, "rehearsal marks"),
        ("| C | F | [B] G7 | C |", CADENCE, "'B' in line(s) 1"),
        (f"[A] {SUNG}[B][Am]five [Dm]six", TWO_PARTS, "rehearsal marks"),
        ("C F\nGo\nG7 C\nDo", CADENCE, "line(s) 2, 4 were"),
        ("e|-----|\nB|--3--|  Am\nC F G7 C", CADENCE, "'Am' in the text"),
        ("[D]\nC F G7 C", CADENCE, "'D' in line(s) 1"),
        (f"[A]\n{SUNG}", f"A {CADENCE}", "was read as a chord"),
        (f"{SUNG * 2}[Xm]five", f"{CADENCE} {CADENCE}", "cannot be read: 'Xm'"),
        (f"{SUNG * 2}[Sol]five", f"{CADENCE} {CADENCE}", "cannot be read: 'Sol'"),
        (f"{{sot}}\nEm  D\n{TAB}{{eot}}\n{SUNG}", CADENCE, "'Em', 'D' in the text"),
        (f"{{comment: Dm G}}\n{SUNG}", CADENCE, "'Dm', 'G' in the text"),
        ("Am x02210\nG 3-2-0-0-0-3\nC F G7 C", CADENCE, "line(s) 1-2 were left out"),
        ("C F G7 C\nand then end on D7 if you like", CADENCE, "'D7' in the text"),
    ],
)
def test_guesses_are_said(read, text, tokens, said):
    found, message = read(text)
    assert found == tokens
    assert said in message


def test_no_chord_vanishes_without_a_word(read):
    """Wherever a chord stands among other things, it is read, or it or its line is named."""
    rng = random.Random(0)
    pieces = [
        "[A]",
        "[B]",
        "|",
        "C",
        "G7",
        "[F]",
        "la",
        "word",
        "Hm",
        "[Do]",
        "x2",
        "(",
        "\n",
        "\n",
    ]
    read_at_all = 0
    for _ in range(300):
        words = rng.choices(pieces, k=rng.randint(0, 12))
        words.insert(rng.randint(0, len(words)), rng.choice(["Ebm7", "[Ebm7]", "(Ebm7)"]))
        text = f"{SUNG * 4}{' '.join(words)}"
        try:
            tokens, message = read(text)
        except HeritageDataError:
            continue
        read_at_all += 1
        assert "Ebmin7" in tokens or re.search("Ebm7|were left out", message), text
    assert read_at_all > 250
