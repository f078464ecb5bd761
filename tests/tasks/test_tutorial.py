import json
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
    output, expected = (" ".join(text.split()) for text in (output, expected))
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
    assert [language for language, _ in blocks].count("text") == 5
    promised = "check/geometry.png", "flow/flow.png", "model/explorer.html", "design/optimum.dxf", "design/optimum.yaml"
    assert all((runner.folder / name).exists() for name in (*promised, "tolerances/uncertainty.png"))
    indices = json.loads((runner.folder / "tolerances" / "uncertainty.json").read_text())["total_order"]["share"]
    assert indices["width"] > 10 * indices["flow"]
