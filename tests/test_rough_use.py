"""A study loses no file of the user's, and stores no failure of the machine."""

import errno
import json
import os
import shutil
import signal
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

import coevolve
from coevolve.cli import main
from heritage_data.collection import reading
from tests.documents import ROOT
from tests.stress import COMMAND, child_of, contents, start, write_scores

FIRST_FORMAT = ROOT / "tests/released/a82d7db/study.zip"
SIDE_BY_SIDE = (
    "-c",
    "import coevolve.cli as c, coevolve.study.run as r; r._WORTH_A_PROCESS = 0, 0; c.main()",
)
MINE = (
    "figures/plate1.png",
    "tables/mine.csv",
    "changes/notes.txt",
    "build/notes.txt",
    "profile/a",
)


def study(*options, fails=False, folder="scores"):
    result = CliRunner().invoke(
        main, [COMMAND[0], folder, *COMMAND[2:], *options], catch_exceptions=False
    )
    assert result.exit_code == fails, result.output
    return result.output


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    home = tmp_path_factory.mktemp("clean")
    write_scores(home)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HERITAGE_DATA_CACHE", str(home / "cache"))
        patch.chdir(home)
        study()
    return home


@pytest.fixture
def out(clean, tmp_path, monkeypatch):
    """The folder of a finished study, beside its scores."""
    shutil.copytree(clean, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("HERITAGE_DATA_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "o"


@pytest.fixture
def new(out):
    shutil.rmtree(out)
    return out


def as_first_format(out):
    shutil.rmtree(out)
    shutil.unpack_archive(FIRST_FORMAT, out)


@pytest.mark.parametrize("form", ["today's", "first", "first, without build"])
def test_files_of_the_users_in_its_folder_stay(out, form):
    if form != "today's":
        as_first_format(out)
    if "without" in form:
        shutil.rmtree(out / "build")
    shutil.move("scores", out / "profile/scores")
    for name in (*MINE, "left_out.txt"):
        put(out / name)
    scores = contents(out / "profile/scores")
    study("--components", "3", folder="o/profile/scores")
    assert contents(out / "profile/scores") == scores and len(scores) == 24
    assert {(out / name).read_text() for name in (*MINE, "left_out.txt")} == {"mine"}
    assert coevolve.open_study(out).left_out == {}
    assert not (out / "build/params.json").exists()


def test_what_an_earlier_run_wrote_goes_when_the_next_has_none(out):
    put(out / "strict/mine.txt")
    Path("list.csv").write_text(Path("list.csv").read_text().replace(",Norway", ",Sweden"))
    study()
    assert not (out / "edge_tests").exists() and not (out / "figures/edges.svg").exists()
    assert list(contents(out / "strict")) == ["mine.txt"]


@pytest.mark.parametrize(
    "name", ["report.html", "figures/plate1.png", "left_out.txt", "study.json"]
)
def test_a_failed_first_run_claims_nothing(new, name):
    sheet = Path("list.csv").rename("good.csv")
    put(Path("list.csv"), "no,header\n")
    study(fails=True)
    sheet.replace("list.csv")
    put(new / name)
    assert name.partition("/")[0] in study(fails=True)
    assert (new / name).read_text() == "mine"


def test_nor_does_one_of_the_first_format(new):
    put(new / "build/params.json", '{"format_version": 1}')
    put(new / "report.html")
    assert "would overwrite" in study(fails=True)
    assert (new / "report.html").read_text() == "mine"


def test_a_file_of_the_users_by_a_name_that_it_now_needs_stops_it(out):
    put(out / "left_out.txt")
    Path("list.csv").write_text(Path("list.csv").read_text().replace(",Norway", ",Sweden"))
    before = contents(out)
    assert "would overwrite" in study(fails=True)
    assert contents(out) == before


def test_an_output_that_was_edited_is_kept_beside_the_new_one(out, clean):
    put(out / "report.html")
    assert "report.edited.html" in study()
    assert (out / "report.edited.html").read_text() == "mine"
    assert (out / "report.html").read_bytes() == (clean / "o/report.html").read_bytes()


def test_a_record_cannot_name_a_file_outside(out):
    record = json.loads((out / "study.json").read_text())
    record["coevolve_study"]["files"]["../list.csv"] = ""
    (out / "study.json").write_text(json.dumps(record))
    assert "not a study's record" in study(fails=True)
    assert Path("list.csv").is_file()


def test_a_study_among_its_scores_does_not_take_itself_for_music(new):
    study("--out", "scores")
    before = contents(Path("scores"))
    study("--out", "scores")
    assert contents(Path("scores")) == before


@pytest.mark.parametrize("failing", ["read_score", "profile_score"])
def test_a_lack_of_memory_is_not_cached(new, monkeypatch, failing):
    put(Path("scores/s0.krn"), Path("scores/s0.krn").read_text() + "!! new\n")

    def no_memory(*_):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(reading, failing, no_memory)
        assert "The memory ran out" in study()
    assert "24 piece(s); 1 file(s) had to be read" in study()
    assert coevolve.open_study(new).problems.is_empty()


def test_a_killed_reader_is_not_cached(new):
    put(Path("tunes/a.abc"), "X:1\nL:1/4\nK:C\nCEGc|GEDC|FAcA|\n")
    put(Path("tunes.csv"), "file,composer\na.abc,Anonymous\n")
    command = ["collect", "tunes", "--sheet", "tunes.csv", "--out", "tunes.parquet"]
    with start(program=("-m", "heritage_data"), command=command) as first:
        child_of(first, "scores.conversions").kill()
        assert "reader stopped" in first.communicate()[0]
    with start(program=("-m", "heritage_data"), command=command) as second:
        assert "1 piece(s); 1 file(s) had to be read" in second.communicate()[0]


@pytest.mark.parametrize("name", ["changes.csv", "observations.parquet", "report.html", ".closing"])
def test_a_full_disk_fails_the_run_and_changes_nothing(out, clean, monkeypatch, name):
    write = Path.write_bytes

    def write_until_full(path, content):
        if path.name.endswith(name):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path))
        return write(path, content)

    before = contents(out)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", write_until_full)
        assert "No space left on device" in study("--step", "5", fails=True).splitlines()[-1]
    assert contents(out) == before


def test_a_run_cut_short_among_its_renames_is_mended_by_the_next(out, clean, monkeypatch):
    replace = Path.replace

    def replace_some(path, target):
        if target == out / "influence.csv":
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_some)
        study("--step", "5", fails=True)
    with pytest.raises(coevolve.StudyError, match="cut short"):
        coevolve.open_study(out)
    study()
    moved = dict.fromkeys(("study.json", "build/stamps/report"))  # The scores lie elsewhere now.
    assert contents(out) | moved == contents(clean / "o") | moved


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("pca: {start: 1870}", "Did you mean window.start?"),
        ("window: {components: 3}", "Did you mean pca.components?"),
        ("window: {out: x}", "Choose from: start, end"),
    ],
)
def test_a_setting_under_the_wrong_section_is_refused(new, text, cure):
    put(Path("quick.yaml"), f"# mine\n{text}")
    output = study(fails=True)
    assert "quick.yaml, line 2" in output and cure in output
    assert not new.exists()


def test_without_build_it_chooses_anew_and_keeps_real_edits(out):
    (out / "params.yaml").write_text(
        (out / "params.yaml").read_text().replace("R0: 0.01", "R0: 0.02")
    )
    shutil.rmtree(out / "build")
    write_scores(Path(), 12, ["Denmark"], "d")
    study()
    settings = coevolve.open_study(out).settings
    assert ("Denmark" in settings["groups"]["group"], settings["kalman"]["R0"]) == (True, 0.02)


def test_a_folder_of_the_first_format_without_build_says_that_it_keeps_its_choices(out):
    as_first_format(out)
    shutil.rmtree(out / "build")
    assert "so all are kept" in study()


def test_of_two_runs_at_once_the_second_waits(new):
    with start() as first:
        first.stdout.readline()
        first.send_signal(signal.SIGSTOP)
        with start("--components", "3", "--step", "5") as second:
            try:
                assert "in use by another run" in second.stdout.readline()
            finally:
                first.send_signal(signal.SIGCONT)
            first.communicate(), second.communicate()
    assert (first.returncode, second.returncode) == (0, 0)
    found = coevolve.open_study(new)
    assert (
        found.settings["window"]["step"],
        found.states["time"].diff().max(),
        found.states.width,
    ) == (5, 5, 2 + 3)


def test_a_failed_second_run_leaves_the_first_whole(out):
    before = contents(out)
    assert "Atlantis" in study("--group", "Sweden", "--group", "Atlantis", fails=True)
    assert contents(out) == before


@pytest.fixture(params=["reading", "analysing"])
def with_worker(request, new):
    """The command, and a worker of that part of the study."""
    if request.param == "reading":
        put(Path("quick.yaml"), "collect: {jobs: 2, cache: false}")
    with start(program=SIDE_BY_SIDE) as process:
        yield process, child_of(process, "spawn_main")
        process.kill()


def test_workers_end_with_the_command(with_worker):
    process, _ = with_worker
    children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.communicate(timeout=60)  # Each holds the pipe until it ends.
    assert children and all(map(has_ended, children))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE or not process.wait(5)
    except psutil.NoSuchProcess:
        return True


def test_a_killed_worker_gives_one_line(with_worker, new):
    process, worker = with_worker
    worker.kill()
    output = process.communicate()[0]
    assert (process.returncode, "Traceback" in output) == (1, False)
    assert "killed, perhaps for lack of memory" in output.splitlines()[-1]
    assert not (new / "report.html").exists()


def test_ctrl_c_gives_no_traceback(new):
    with start(program=SIDE_BY_SIDE) as process:
        next(line for line in process.stdout if line.startswith("Put the pieces"))
        os.killpg(process.pid, signal.SIGINT)
        output = process.stdout.read()
    assert output.splitlines()[-1] == "Aborted!" and "Traceback" not in output
