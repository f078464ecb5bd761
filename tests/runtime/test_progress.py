import logging
import time

import pytest

from runner.runtime import progress


@pytest.fixture
def lines(caplog):
    caplog.set_level(logging.INFO, progress.__name__)
    return lambda: [record.getMessage() for record in caplog.records]


def test_a_short_stage_is_silent(lines, monkeypatch):
    monkeypatch.setattr(progress, "NOTICED_SECONDS", 60)
    with progress.step("Outer"), progress.stage("Inner", 1) as advance:
        advance()
    assert lines() == []


def test_a_long_stage_reports_even_while_it_stands_still(lines, monkeypatch):
    monkeypatch.setattr(progress, "NOTICED_SECONDS", 0.01)
    monkeypatch.setattr(progress, "LINE_SECONDS", 0.01)
    deadline = time.monotonic() + 60
    with progress.stage("Snapshots", 5) as advance:
        advance()
        while lines().count("Snapshots: 1 of 5") < 3:
            assert time.monotonic() < deadline
            time.sleep(0.01)
    assert any(line.startswith("Snapshots: done in") for line in lines())


def test_rounds_share_one_count(lines, monkeypatch):
    monkeypatch.setattr(progress, "NOTICED_SECONDS", 0.01)
    monkeypatch.setattr(progress, "LINE_SECONDS", 0.01)
    deadline = time.monotonic() + 60
    with progress.rounds("Stability"):
        for done in 1, 2:
            with progress.stage("Stability", 1) as advance:
                advance()
                while f"Stability: {done} so far" not in lines():
                    assert time.monotonic() < deadline
                    time.sleep(0.01)
    assert sum("done in" in line for line in lines()) == 1
