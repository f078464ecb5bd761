"""A run's description in MLflow, which is Markdown: its problem, its verdict and its headline figures."""

import re
from collections.abc import Mapping

from runner.views.headline import BASELINE, headlines, shown

MAX_TEXT = 1200  # characters of each paragraph; a tag holds 8,000
PROBLEM = "case", "airfoil", "shape", "domain", "model", "queries", "measurements", "report.filter"
QUESTION = "optimize.objective", "optimize.minimize", "optimize.maximize", "optimize.subject_to", "calibrate.", "vary."
POINTS = "parameters.", "at.", "alpha", "u_inf", "reynolds", "viscosity", "chord"
METHOD = "discretization", "mapping", "mesh", "solver", "tolerance", "M", "operators", "train.sampling"
# What would start emphasis, code, HTML, a table, a link, a mention or an emoji.
MARKUP = re.compile(r"[\\`*\[\]<>&|~#@$]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.", re.IGNORECASE)


def describe(settings: Mapping[str, str], metrics: Mapping[str, float], verdict: str, model_link: str) -> str:
    """`model_link` is the address, within the UI, of the run that made the model which this run used."""
    figures = ", ".join(f"{as_text(line.label)} **{shown(metrics[line.metric])}**" for line in headlines(metrics))
    paragraphs = {  # MLflow folds away all but the first lines
        "Problem": _listed(settings, *PROBLEM, *QUESTION, *POINTS),
        "Verdict": as_text(verdict),
        "Figures": figures + (f". {BASELINE}" if "baseline" in figures else ""),
        "Model": f"made by [this run]({model_link})" if model_link else "",
        "Method": _listed(settings, *METHOD),
    }
    return "\n\n".join(f"**{title}:** {text}" for title, text in paragraphs.items() if text)


def _listed(settings: Mapping[str, str], *names: str) -> str:
    """The settings of these names that are set. A name that ends in a dot stands for all the keys below it."""
    keys = [key for name in names for key in settings if key == name or (name.endswith(".") and key.startswith(name))]
    given = [f"{key}={_rounded(settings[key])}" for key in keys if settings[key] not in ("None", "none")]
    return as_text(", ".join(given))


def as_text(text: str) -> str:
    """Markdown that shows the text as it is, on one line."""
    escaped = MARKUP.sub(lambda match: f"&#{ord(match[0])};", " ".join(text.split()))
    return escaped if len(escaped) <= MAX_TEXT else escaped[:MAX_TEXT] + "…"


def _rounded(value: str) -> str:
    return f"{float(value):.6g}" if re.fullmatch(r"-?\d+\.\d+", value) else value
