import pytest

import costrate.verify
from costrate.verify import Check, Report


@pytest.fixture
def canned_checks(monkeypatch):
    """Verification takes seconds and has its own tests, so a made-up report stands in. A test may add to the list."""
    checks = [
        Check("exact", "cycle_length", "skipped", "there are too many histories"),
        Check("numeric", "rate", "passed", "within 1e-13 of its defining form"),
        Check("simulated", "cycle_length", "passed", "within 4 standard errors"),
    ]
    monkeypatch.setattr(costrate.verify, "verify_model", lambda model, folder: Report(model.name, tuple(checks)))
    return checks
