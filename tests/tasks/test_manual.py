"""The manual against the source. The tutorial and the examples that run have tests of their own."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from runner import solve

ROOT = Path(__file__).parents[2]
SOURCE = [*ROOT.glob("runner/**/*.py"), *ROOT.glob("symbolic/*.py")]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_message_that_is_listed_is_one_of_ours():
    nodes = (node for path in SOURCE for node in ast.walk(ast.parse(path.read_text())))
    texts = "\n".join(node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str))
    cells = re.findall(r'^\| (".*?") \|', (ROOT / "docs" / "troubleshooting.md").read_text(), re.MULTILINE)
    messages = [message for cell in cells for message in re.findall(r'"(.*?)"', cell)]
    assert len(messages) > 40 and [message for message in messages if message not in texts] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link
    for path in re.findall(r"`((?:runner|symbolic|tests|conf)/[\w/.]+)`", page.read_text()):
        assert "bent" in path or (ROOT / path).exists(), path


@pytest.mark.slow
def test_the_readme_runs_as_it_stands(runner):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", PAGES[0].read_text(), re.MULTILINE | re.DOTALL)
    (_, case), _, (_, commands), (_, program), *_ = blocks
    (runner.folder / "ball.yaml").write_text(case)
    subprocess.run(
        ["bash", "-ec", commands.replace("python", sys.executable)], cwd=runner.folder, env=runner.env, check=True
    )
    drag = subprocess.check_output([sys.executable, "-c", program], cwd=runner.folder, env=runner.env).split()[0]
    true = solve(case=runner.folder / "ball.yaml", at={"flow": 5, "radius": 1.2}).outputs["drag"]
    assert float(drag) == pytest.approx(true, rel=1e-3)
