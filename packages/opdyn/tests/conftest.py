import numpy as np
import pytest
from click.testing import CliRunner

from opdyn.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command line in an empty folder, and check its exit code."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, code=0):
        result = CliRunner().invoke(main, line, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.fixture
def plant():
    """Make (W, s, X) with a plain loop that shares no code with the package."""

    def make(agents=4, dimensions=3, times=12, *, anchored=False, noise=0.0, seed=0):
        random = np.random.default_rng(seed)
        ties = random.dirichlet(np.full(agents, min(1, 3 / agents)), agents)
        weights = 0.5 * np.eye(agents) + 0.5 * ties
        shares = random.uniform(0.5, 0.95, agents) if anchored else np.ones(agents)
        states = [random.random((agents, dimensions))]
        for _ in range(times - 1):
            moved = shares[:, None] * (weights @ states[-1]) + (1 - shares[:, None]) * states[0]
            states.append(moved + random.normal(0, noise, moved.shape))
        return weights, shares, np.array(states)

    return make


@pytest.fixture
def long_rows():
    """Lay (time, agent, dimension) out as the header and rows of a long table."""

    def lay_out(states, agents=("Ann", "Björn", "Chloé", "NA"), times=None):
        times = times or [1990 + 5 * step for step in range(len(states))]
        header = ["time", "agent", *(f"pc{d + 1}" for d in range(states.shape[2]))]
        return [header] + [
            [time, agent, *state.tolist()]
            for time, both in zip(times, states, strict=True)
            for agent, state in zip(agents, both, strict=True)
        ]

    return lay_out


@pytest.fixture
def write_rows(tmp_path):
    def write(rows, name="data.csv", separator=",", encoding="utf-8", above=""):
        text = above + "".join(separator.join(map(str, row)) + "\n" for row in rows)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write
