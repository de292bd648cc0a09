import os

import pytest
from hypothesis import HealthCheck, settings

from tests.sites import SHARED

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

NO_SHARED = "the folder ../shared, with third-party test data, is absent"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(NO_SHARED)
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test has failed, unless it lacks data that cannot be distributed."""
    report = yield
    if (
        report.skipped
        and os.environ.get("GEORISK_NO_SKIPS")
        and NO_SHARED not in str(report.longrepr)
    ):
        report.outcome = "failed"
    return report
