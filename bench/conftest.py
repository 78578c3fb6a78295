from pathlib import Path

import pytest

import report
from race import Race, Results

RESULTS = Results()
FOLDER = Path(__file__).parent / "results"


@pytest.fixture
def race(benchmark):
    return Race(benchmark, RESULTS)


@pytest.fixture
def results():
    return RESULTS


def pytest_configure(config):
    # Its own table has kurasync's rounds alone; --benchmark-json still gets everything.
    config.option.benchmark_quiet = True


def pytest_terminal_summary(terminalreporter):
    FOLDER.mkdir(exist_ok=True)
    text = report.tables(RESULTS)
    (FOLDER / "ratios.md").write_text(text, encoding="utf-8")
    report.draw(RESULTS, FOLDER)
    terminalreporter.section("kurasync beside its peers")
    terminalreporter.write_line(f"{text}\nThe tables and the pictures are in {FOLDER}")
