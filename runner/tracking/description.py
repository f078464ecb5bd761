"""A run's description in MLflow, which is Markdown: its problem, its verdict and its headline figures."""

import re
from collections.abc import Mapping

from runner.views.headline import BASELINE, headlines, shown

MAX_TEXT = 1200  # characters of each paragraph; a tag holds 8,000
SECTIONS = {
    "Problem": (
        *("airfoil", "shape", "domain", "model", "queries", "report.filter", "optimize.objective"),
        *("parameters.", "alpha", "u_inf", "reynolds", "viscosity", "chord"),
    ),
    "Method": ("discretization", "mapping", "mesh", "solver", "M", "operators", "train.sampling"),
}
# What would start emphasis, code, HTML, a table, a link, a mention or an emoji.
MARKUP = re.compile(r"[\\`*\[\]<>&|~#@$]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.", re.IGNORECASE)


def describe(settings: Mapping[str, str], metrics: Mapping[str, float], verdict: str, model_link: str) -> str:
    """`model_link` is the address, within the UI, of the run that made the model which this run used."""
    paragraphs = []
    for title, wanted in SECTIONS.items():
        keys = [key for name in wanted for key in settings if key == name or (name[-1] == "." and key.startswith(name))]
        given = [f"{key}={_rounded(settings[key])}" for key in keys if settings[key] not in ("", "None", "none")]
        if given:
            paragraphs.append(f"**{title}:** {as_text(', '.join(given))}")
    if model_link:
        paragraphs.append(f"The model was made by [this run]({model_link}).")
    if verdict:
        paragraphs.append(f"**Verdict:** {as_text(verdict)}")
    if figures := [f"{line.label} **{shown(metrics[line.metric])}**" for line in headlines(metrics)]:
        paragraphs.append(f"**Figures:** {', '.join(figures)}")
    if any(metric.startswith("baseline_") for metric in metrics):
        paragraphs.append(BASELINE)
    return "\n\n".join(paragraphs)


def as_text(text: str) -> str:
    """Markdown that shows the text as it is, on one line."""
    escaped = MARKUP.sub(lambda match: f"&#{ord(match[0])};", " ".join(text.split()))
    return escaped if len(escaped) <= MAX_TEXT else escaped[:MAX_TEXT] + "…"


def _rounded(value: str) -> str:
    return f"{float(value):.6g}" if re.fullmatch(r"-?\d+\.\d+", value) else value
