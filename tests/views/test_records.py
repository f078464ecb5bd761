from runner.views.report import published
from runner.views.report.records import Record, curves
from runner.views.report.tables import Table

USUAL = {
    **published.CONVENTIONS,
    **{"task": "study", "discretization": "conforming", "mapping": "piola", "solver": "block"},
}


def record(size, **changes):
    return Record("", {**USUAL, "M": str(size), **changes}, {"modes": size})


def test_curves_are_named_by_what_tells_them_apart():
    records = [
        record(20),
        record(10, **{"solver.rho": "5.0", "mlflow.port": "5000"}),  # logged by the first release, and not read
        record(10, airfoil="e387.dat"),
        record(10, mesh="coarse", **{"mesh.around": "48"}),
        record(10, solver="coupled"),
    ]
    sizes = {label: [r.metric("modes") for r in group] for label, group in curves(records, ["M"]).items()}
    assert sizes == {
        "block, naca0015, mesh=paper": [10, 20],
        "block, e387.dat, mesh=paper": [10],
        "block, naca0015, mesh=coarse": [10],
        "coupled": [10],
    }


def test_published_values_stand_only_beside_the_papers_settings():
    assert published.value(record(50).settings, "train_velocity_error_mean") == 0.00169
    for other in (record(45), record(50, mapping="canonical"), record(50, **{"pod.weights": "relative"})):
        assert published.value(other.settings, "train_velocity_error_mean") is None


def test_names_stay_text_in_tables(tmp_path):
    Table("t", "", "", ["method", "M=1"], [[r"=a_b\input{x}%", 1.5e-7]]).write(tmp_path)
    assert r"=a\_b\textbackslash{}input\{x\}\% & $1.5 \cdot 10^{-7}$" in (tmp_path / "t.tex").read_text()
    assert (tmp_path / "t.csv").read_text().splitlines()[1].startswith("'=")
