import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
NUMBER = r"-?\d+\.\d+"


def assert_shows(output, expected):
    """The same words, with the same numbers to half a per cent or the last digit."""
    found = re.search(f"({NUMBER})".join(map(re.escape, re.split(NUMBER, expected.strip()))), output)
    assert found, output
    for ours, shown in zip(found.groups(), re.findall(NUMBER, expected)):
        assert float(ours) == pytest.approx(float(shown), rel=5e-3, abs=1.1 * 10.0 ** -len(shown.partition(".")[2]))


def test_the_tutorial_runs_and_prints_what_it_shows(runner):
    blocks = re.findall(r"^```(sh|python|text)\n(.*?)^```", TUTORIAL.read_text(), re.M | re.S)
    env = {**runner.env, "PATH": str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]}
    output = ""
    for language, code in blocks:
        if language == "text":
            assert_shows(output, code)
            continue
        command = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
        result = subprocess.run([*command, code], cwd=runner.folder, env=env, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        output = result.stdout
    assert [language for language, _ in blocks].count("text") == 2
    rows = list(csv.DictReader((runner.folder / "polar" / "predictions.csv").read_text().splitlines()))
    drag = [float(row["cd"]) for row in rows]
    assert len(drag) == 11 and drag[1:] == sorted(drag[1:])
    assert all(row["domain"] == "free_air" and 0 < float(row["total_error_estimate"]) < 0.03 for row in rows)
