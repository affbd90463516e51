from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from netplan.design import params

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of published files beside the checkout; tests that need it skip without it."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture
def hasty(monkeypatch):
    """A shorter search, for tests that judge no cost. Plans are checked as strictly as ever."""
    monkeypatch.setattr(params.Pace, "full_size", 10)
    monkeypatch.setattr(params.Together, "turns", 1)
    monkeypatch.setattr(params.Repair, "trimming_turns", 0)
    monkeypatch.setattr(params.Enumeration, "checked_states", 200_000)
    monkeypatch.setattr(params.Enumeration, "screened_cells", 15_000)
    monkeypatch.setattr(params.Modular, "epochs", {"quick": 1, "normal": 0, "thorough": 0})
