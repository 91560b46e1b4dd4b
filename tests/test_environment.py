"""Which Python and which build of PyTorch `make reproduce` takes, with indexes on loopback."""

import functools
import http.server
import importlib.util
import os
import socket
import subprocess
import sys
import threading
import zipfile

import pytest
import pytest_socket

from tests.documents import ROOT

spec = importlib.util.spec_from_file_location("environment", ROOT / "scripts" / "environment.py")
environment = importlib.util.module_from_spec(spec)
spec.loader.exec_module(environment)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has the choice.")


def add_wheel(index, version):
    """An empty stand-in for PyTorch, which says which index it came from."""
    (index / "torch").mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(index / "torch" / f"torch-{version}-py3-none-any.whl", "w") as wheel:
        about = f"torch-{version}.dist-info"
        wheel.writestr(
            f"{about}/METADATA", f"Metadata-Version: 2.1\nName: torch\nVersion: {version}"
        )
        wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr(f"{about}/RECORD", "")
        wheel.writestr("torch.txt", f"{index.name} {version}")


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    return environment.make_environment(tmp_path_factory.mktemp("environment"))


@pytest.fixture
def indexes(tmp_path, monkeypatch):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        for name in [name for name in os.environ if name.startswith("PIP_")]:
            monkeypatch.delenv(name)
        settings = {"CONFIG_FILE": os.devnull, "INDEX_URL": f"{address}/usual", "NO_CACHE_DIR": "1"}
        for name, value in (settings | {"DISABLE_PIP_VERSION_CHECK": "1"}).items():
            monkeypatch.setenv(f"PIP_{name}", value)
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.setattr(environment, "CPU_INDEX", f"{address}/pytorch")
        add_wheel(tmp_path / "usual", "2.13.0")
        yield tmp_path
        server.shutdown()


@pytest.mark.parametrize(
    ("with_cpu_build", "card", "taken"),
    [
        (["usual", "pytorch"], False, "usual 2.13.0+cpu"),
        (["pytorch"], False, "pytorch 2.13.0+cpu"),
        ([], False, None),
        (["usual", "pytorch"], True, None),
    ],
)
def test_without_a_card_a_cpu_build_is_taken(python, indexes, capsys, with_cpu_build, card, taken):
    for name in with_cpu_build:
        add_wheel(indexes / name, "2.13.0+cpu")
    if card:
        (indexes / "nvidia-smi").write_text("#!/bin/sh\necho GPU 0")
        (indexes / "nvidia-smi").chmod(0o755)
    environment.install_cpu_torch(python)
    found = [file.read_text() for file in python.parents[1].glob("lib/*/site-packages/torch.txt")]
    for about in python.parents[1].glob("lib/*/site-packages/torch*"):
        about.rename(indexes / about.name)
    assert found == ([taken] if taken else [])
    assert ("2.7 GB" in capsys.readouterr().out) == (not with_cpu_build)


def test_an_old_python_is_refused_before_anything_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(environment, "OLDEST", (3, 99))
    with pytest.raises(SystemExit, match="PYTHON="):
        environment.make_environment(tmp_path / "venv")
    assert not (tmp_path / "venv").exists()


def test_an_environment_with_an_old_python_is_not_reused(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "pyvenv.cfg").write_text("version = 3.10.0")
    (tmp_path / "bin" / "python").write_text("#!/bin/sh\nexit 1")
    (tmp_path / "bin" / "python").chmod(0o755)
    python = environment.make_environment(tmp_path)
    assert subprocess.run([python, "-c", "import tomllib"]).returncode == 0


def test_the_suite_connects_to_no_host_outside_its_list():
    # Loopback too, so that nothing would leave the machine if the guard were off.
    with (
        socket.socket() as connection,
        pytest.warns(UserWarning, match="socket"),
        pytest.raises(pytest_socket.SocketConnectBlockedError),
    ):
        connection.connect(("127.0.0.2", 9))
