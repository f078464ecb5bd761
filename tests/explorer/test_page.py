"""The file itself. These tests need no browser."""

from dataclasses import replace

import pytest

from runner import InputError
from runner.views.explorer.page import write_explorer
from tests.explorer.conftest import with_body


def test_one_file_is_written_whose_policy_names_no_host(model, tmp_path):
    write_explorer(model.surrogate, tmp_path / "explorer.html")
    (path,) = tmp_path.iterdir()
    text = path.read_text(encoding="utf-8").replace("&#39;", "'")
    policy = text.split('"Content-Security-Policy" content="')[1].split('"')[0]
    assert policy.startswith("default-src 'none';")
    sources = {source for directive in policy.split(";") for source in directive.split()[1:]}
    assert {source for source in sources if not source.startswith("'sha256-")} == {"'none'", "data:"}


def test_other_solvers_are_refused(model, tmp_path):
    without_estimate = replace(model.surrogate, reduced=replace(model.surrogate.reduced, estimator=None))
    for surrogate in without_estimate, with_body(model.surrogate, piola=False):
        with pytest.raises(InputError, match="solver=block"):
            write_explorer(surrogate, tmp_path / "explorer.html")
    assert not any(tmp_path.iterdir())
