import pytest


@pytest.fixture(autouse=True)
def _always_unhurried(unhurried):
    """No result of a log may depend on the machine's load."""
