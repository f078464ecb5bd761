"""The page: its template, style, scripts and one model's data in a single file."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from runner.cases.airfoil.body import Body
from runner.errors import InputError
from runner.files.atomic import replacing
from runner.online.quadrature import QuadratureSolver
from runner.online.surrogate import Surrogate
from runner.views.explorer.payload import payload
from runner.views.explorer.quadrature import pointwise_script

# They share one scope, and each may use those before it.
SCRIPTS = (
    *("payload", "algebra", "fits", "newton", "affine", "rules", "quadrature", "shapes", "model", "polar", "lagging"),
    *("sizes", "fields", "raster", "picture", "charts", "readouts", "controls", "editor", "main"),
)


def has_explorer(model: Surrogate[Body]) -> bool:
    return model.reduced.estimator is not None and model.case.piola


def write_explorer(model: Surrogate[Body], path: Path) -> None:
    """Write an HTML file that needs no server and no network."""
    if not has_explorer(model):
        raise InputError("The explorer needs the block solver and the Piola map. Train with solver=block.")
    style = _asset("page.css")
    derived = pointwise_script() if isinstance(model.reduced.solver, QuadratureSolver) else ""
    script = "\n".join(['"use strict";', derived, *(_asset(f"{name}.js") for name in SCRIPTS)])
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(_asset("page.html"))
    page = template.render(model=model, payload=payload(model), policy=policy, style=style, script=script)
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="replace")


def _asset(name: str) -> str:
    return (files("runner.views.explorer") / "assets" / name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    """The name by which a Content-Security-Policy admits an inline script or style."""
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"
