import pytest
from harness import run, write_spec

# Long enough to be interrupted: some seconds of simulation, and a little theory.
LONG = {
    "network": {"kind": "regular", "n": 10_000, "k": 7},
    "grid": {"sigma": {"start": 0, "stop": 0.9, "num": 10}, "phi": [0.2, 0.25, 0.3, 0.4, 0.5]},
    "realisations": 160,
}


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    return run(write_spec(tmp_path_factory.mktemp("undisturbed") / "long.yaml", **LONG))


@pytest.fixture
def long_spec(tmp_path):
    return write_spec(tmp_path / "long.yaml", **LONG)
