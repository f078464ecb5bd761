"""The page: its template, style, scripts and one model's data in a single file."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FunctionLoader, StrictUndefined

from runner.cases.airfoil.body import Body
from runner.cases.general.ranged.parametrization import CaseRange
from runner.errors import InputError
from runner.files.atomic import replacing
from runner.online.surrogate import Surrogate
from runner.views.explorer.airfoil.payload import airfoil_content
from runner.views.explorer.case.payload import case_content

CONTENTS: dict[type, Any] = {Body: airfoil_content, CaseRange: case_content}
# They share one scope with those of the model's kind, which follow. Each may use those before it.
SCRIPTS = (
    *("payload", "algebra", "fits", "newton", "affine", "tables", "quadrature", "reduced", "sweep", "lagging"),
    *("sizes", "raster", "charts", "readouts", "controls", "frames"),
)


def has_explorer(model: Surrogate[Any]) -> bool:
    return model.reduced.estimator is not None and (not isinstance(model.case, Body) or model.case.piola)


def write_explorer(model: Surrogate[Any], path: Path) -> None:
    """Write an HTML file that needs no server and no network."""
    if not has_explorer(model):
        raise InputError("The explorer needs the block solver and the Piola map. Train with solver=block.")
    with np.errstate(all="ignore"):  # a sample without a solution is left out of the typical sizes
        folder, own_scripts, forms, payload = CONTENTS[type(model.case)](model)
    names = *SCRIPTS, *(f"{folder}/{name}" for name in own_scripts)
    style = _asset("page.css")
    script = "\n".join(['"use strict";', forms, *(_asset(f"{name}.js") for name in names)])
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    templates = Environment(loader=FunctionLoader(_asset), autoescape=True, undefined=StrictUndefined)
    template = templates.get_template(f"{folder}/page.html")
    page = template.render(model=model, payload=payload, policy=policy, style=style, script=script)
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="replace")


def _asset(name: str) -> str:
    return (files("runner.views.explorer") / "assets" / name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    """The name by which a Content-Security-Policy admits an inline script or style."""
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"
