import csv
import os
import re
import subprocess
import sys
from pathlib import Path

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_the_tutorial_runs(runner):
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", TUTORIAL.read_text(), re.M | re.S)
    env = {**runner.env, "PATH": str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]}
    for language, code in blocks:
        command = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
        result = subprocess.run([*command, code], cwd=runner.folder, env=env, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
    assert "the best ratio is at" in result.stdout
    rows = list(csv.DictReader((runner.folder / "polar" / "predictions.csv").read_text().splitlines()))
    drag = [float(row["cd"]) for row in rows]
    assert len(drag) == 16 and drag[1:] == sorted(drag[1:])
