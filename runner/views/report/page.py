"""The report: one HTML page, with each figure and table also in files of its own."""

from base64 import b64encode
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment

from runner.files.atomic import write_text
from runner.views.figures.style import save
from runner.views.report import published, summary
from runner.views.report.gallery import Exhibit, exhibits
from runner.views.report.records import SIZE, Curves, Record, curves
from runner.views.report.settings import of_airfoil
from runner.views.report.tables import Table, error_table, table_by_size

PRINT_DPI = 200


def write_report(records: list[Record], folder: Path) -> Path:
    """Write the report on some studies, the latest first, and return its page."""
    folder.mkdir(parents=True, exist_ok=True)
    by_size = curves(records, SIZE)
    distinct = [record for group in by_size.values() for record in group]
    headline, details = summary.summary_table(by_size), _detail_tables(by_size)
    for table in (headline, *details):
        table.write(folder)
    template = Environment(autoescape=True).from_string((files(__package__) / "page.html").read_text("utf-8"))
    page = template.render(
        count=len(distinct),
        repeats=len(records) - len(distinct),
        problem=summary.shared_problem(distinct),
        compared=summary.compared(distinct),
        summary=headline,
        figures=[_saved(exhibit, folder) for exhibit in exhibits(distinct)],
        tables=details,
        curves=by_size,
        shared=summary.shared(distinct),
        published=any(published.comparable(record.logged) for record in distinct),
    )
    write_text(folder / "report.html", page)
    return folder / "report.html"


def _detail_tables(by_size: Curves) -> list[Table]:
    airfoils = all(of_airfoil(record.logged) for group in by_size.values() for record in group)
    lbb = f"The least over the range{' of angles' * airfoils}, with the norms of the reference domain."
    angle = "The least angle in degrees between the velocity modes and the supremizers."
    tables = [
        error_table(by_size),
        table_by_size(by_size, "lbb_min", "lbb", "LBB constants", lbb),
        table_by_size(by_size, "principal_angle_min_deg", "principal_angles", "Principal angles", angle),
    ]
    return [table for table in tables if table.rows]


def _saved(exhibit: Exhibit, folder: Path) -> dict[str, str]:
    """Write a figure's files, and give what the page shows of it."""
    for suffix in ("png", "pdf"):
        save(exhibit.figure, folder / f"{exhibit.name}.{suffix}", PRINT_DPI)
    picture = b64encode((folder / f"{exhibit.name}.png").read_bytes()).decode()
    return {"name": exhibit.name, "title": exhibit.title, "caption": exhibit.caption, "picture": picture}
