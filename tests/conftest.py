import gc
import os

import pytest
from hypothesis import HealthCheck, Phase, settings

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The tests run side by side, and have no core to spare.
os.environ["NUMBA_DISABLE_JIT"] = "1"  # For timflow, whose few sums take less time than compiling them.
gc.set_threshold(100_000)  # As the command does. With every library loaded, a search for garbage is slow.

settings.register_profile(
    "seeded",
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest test starts first, so that the other workers share the rest while it runs."""
    items.sort(key=lambda item: item.get_closest_marker("longest") is None)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command line, run in this process in an empty folder."""
    from typer.testing import CliRunner

    from wellfield.cli import app

    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="module")
def browser():
    from browsing import chromium

    with chromium() as launched:
        yield launched
