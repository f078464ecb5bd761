"""What the report shows for different sets of runs."""

from types import SimpleNamespace

import numpy as np
import pytest

from runner.views.figures.style import panels
from runner.views.headline import print_closing_table
from runner.views.labels import short_settings
from runner.views.report import summary
from runner.views.report.drawing import draw_curves, looks
from runner.views.report.gallery import exhibits
from runner.views.report.page import write_report
from runner.views.report.records import SIZE, Record, curves
from tests.views.test_records import USUAL

MODEL = SimpleNamespace(
    alpha_range=(0.0, 10.0),
    reynolds_range=(10.0, 90.0),
    solve=lambda alpha, reynolds: SimpleNamespace(alpha=alpha, cl=alpha / 20, cd=1 + alpha**2 / 900, cm=-alpha / 99),
)


def study(size=10, error=0.01, metrics=(), **changes):
    names = [f"{p}{field}_error_mean" for p in ("", "train_") for field in ("velocity", "pressure", "force")]
    measured = dict.fromkeys([*names, "velocity_error_expected", "pressure_error_expected"], error / size)
    measured |= {"modes": size, "online_seconds_mean": size * 1e-6, "lbb_min": 0.3, **dict(metrics)}
    settings = {key: value for key, value in {**USUAL, "M": str(size), **changes}.items() if value is not None}
    return Record("", settings, measured, model=lambda: MODEL)


def shown(*records):
    return {exhibit.name: exhibit for exhibit in exhibits(list(records))}


def test_the_page_opens_with_what_was_compared_and_the_best_marked(tmp_path):
    baseline = {"baseline_force_error_mean": 0.2}
    runs = [study(airfoil="<i>a.dat"), study(error=0.02, metrics=baseline, airfoil="wings/b.dat")]
    page = write_report(runs, tmp_path).read_text()
    opening = page[: page.index("<img")]
    assert "domain <b>paper</b>" in opening and "airfoil: <b>&lt;i&gt;a.dat, b.dat</b>" in opening
    assert "baseline&#39;s mean force error" in opening
    assert opening.count('<td class="best">0.001</td>') == opening.count('<td class="best">') == 3
    assert {path.stem for path in tmp_path.glob("*.pdf")} == {"error_by_run", "error_by_time", "polars"}


def test_captions_speak_only_of_runs_that_are_there():
    block = [study(10), study(20)]
    assert "coincide" not in shown(*block)["error_by_size"].caption
    coupled = [study(size, solver="coupled") for size in (10, 20)]
    assert "“block” and “coupled” coincide" in shown(*block, *coupled)["error_by_size"].caption
    assert "exact" not in shown(*(study(**{"rotation.order": order}) for order in "48"))["error_by_order"].caption


def test_a_number_that_is_swept_becomes_an_axis():
    figure = shown(*(study(**{"mesh.around": count}) for count in ("96", "128", "48")))["error_by_mesh_around"].figure
    assert figure.axes[0].lines[0].get_xdata().tolist() == [48, 96, 128]


def test_error_against_time_has_ticks_and_sizes():
    axes = shown(study(21), study(24))["error_by_time"].figure.axes[0]
    low, high = axes.get_xlim()
    assert sum(low <= tick <= high for tick in axes.get_xticks()) >= 3
    assert [text.get_text() for text in axes.texts] == ["21", "24"]


def test_curves_that_coincide_both_show():
    _, axes = panels(1, 1, 4, 3)
    points = np.array([[1.0, 1.0], [2.0, 3.0]])
    lines = {"under": points, "over": points * 1.001, "apart": points[:, ::-1] + 1}
    draw_curves(axes, lines, looks(lines))
    under, over, apart = axes.lines
    assert over.is_dashed() and not under.is_dashed() and not apart.is_dashed()
    assert under.get_markersize() > over.get_markersize() == apart.get_markersize()


def test_runs_of_an_earlier_release_stand_beside_new_ones():
    lacking = dict.fromkeys(("domain", "chord", "forces", "operators", "shape", "rotation.profile"))
    old = [study(size, **lacking, queries="None", **{"parameters.alpha": "[-35.0, 35.0]"}) for size in (10, 20)]
    fixed = {"parameters.u_inf": None, "parameters.reynolds": "60.0", "parameters.alpha": "5.0"}
    new = [study(30, chord="1.0", checks="True"), study(domain="free_air"), study(**fixed)]
    by_size = curves([*new, *old], SIZE)
    assert [[run.metric("modes") for run in group] for group in by_size.values()] == [[10], [10], [10, 20, 30]]
    assert summary.compared([*new, *old])["domain"] == ["free_air", "paper"]
    assert "polars" in shown(*new, *old)


@pytest.mark.parametrize(
    ("key", "values", "label"),
    [
        ("airfoil", ["far/away/e387.dat", "naca0012"], "e387.dat"),
        ("model", ["runs/12-00-01/model.npz", "runs/12-00-02/model.npz"], "…00-01/mod"),
        ("rotation.order", ["4", "8"], "order=4"),
        ("viscosity", ["0.166666666667", "0.1"], "viscosity=0.1667"),
        ("viscosity", ["0.100001", "0.1"], "viscosity=0.100001"),
    ],
)
def test_labels_are_short_and_still_differ(key, values, label):
    assert short_settings({key: values[0]}, [{key: value} for value in values]) == label


def test_the_closing_table_shows_the_figures_that_a_run_has(capsys):
    print_closing_table({"lbb_min": 9e-17, "baseline_force_error_max": 0.25, "affine_terms_a": 3})
    rows = [line.split()[-2:] for line in capsys.readouterr().out.splitlines() if "_" in line]
    assert rows == [["0.25", "baseline_force_error_max"], ["0", "lbb_min"]]
