import re
import shutil

import pytest
from browser import browser, page  # noqa: F401
from hypothesis import settings
from outgoing import issue, mark
from support import assignment

import steelmark

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# The test files that `--quick` runs.
QUICK = re.compile(
    r"test_((bolt_|truss_|plastic_)?keys|marking_\w+|\w+_answers|worked_examples|rules_of_fit"
    r"|tables|times|senders|lines_and_forms|problem_files|scaled_marks|unconfirmed)\.py"
)


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="formulas, keys, readers and marking only"
    )
    parser.addoption("--no-browser", action="store_true", help="leave out the browser tests")
    parser.addoption("--no-skips", action="store_true", help="fail a test that lacks its program")


def pytest_collection_modifyitems(config, items):
    is_quick = config.getoption("quick")
    if is_quick or config.getoption("no_browser"):
        items[:] = [test for test in items if "browser" not in test.fixturenames]
    if is_quick:
        items[:] = [test for test in items if QUICK.fullmatch(test.path.name)]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("no_skips"):
        report.outcome, report.longrepr = "failed", str(report.longrepr)
    return report


@pytest.fixture
def issued(tmp_path):
    """Three students, A01 to A03, each issued with a lap joint."""
    steelmark.generate(assignment(tmp_path / "class"), pdf=False)
    return tmp_path / "class"


@pytest.fixture(scope="module")
def marked_class(tmp_path_factory):
    """Four students, A01 to A04, issued and marked. Tests change only the copy in `folder`."""
    return mark(issue(tmp_path_factory.mktemp("marked") / "class"))


@pytest.fixture
def folder(marked_class, tmp_path):
    """A copy of the marked class, for one test."""
    return shutil.copytree(marked_class, tmp_path / "class")


@pytest.fixture
def tmp_path(tmp_path):
    """A folder with no neighbours, since `generate` compares its seed with theirs."""
    (alone := tmp_path / "test").mkdir()
    return alone
