"""What one kind of model puts into the page."""

from typing import NamedTuple

from runner.views.explorer.packing import Json


class Content(NamedTuple):
    """The `folder` in assets/ has the kind's page.html and its `scripts`. `forms` is the script that sympy wrote."""

    folder: str
    scripts: tuple[str, ...]
    forms: str
    payload: Json
