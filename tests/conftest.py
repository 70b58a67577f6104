import os
from pathlib import Path

import pytest

# This stands for both PhysioNet and its mirror, and is no URL. So no test can reach either of them,
# and nor can a command that a test starts.
os.environ["SWEEP_PHYSIONET"] = "tests-stay-offline"


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would skip")


def _fail_if_skipped(report, config):
    if report.skipped and config.getoption("--no-skips") and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_if_skipped((yield), collector.config)


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings, models and ST reports."""
    folder = os.environ.get("SWEEP_TEST_DATA")
    if not folder:
        pytest.skip("needs real data: set SWEEP_TEST_DATA to the folder that holds it")
    return Path(folder).resolve()
