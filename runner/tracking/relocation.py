"""A SQLite store records where its artifacts are by absolute paths. This mends them after a move or a copy.

It takes SQL, since MLflow's client has no call that changes where a run, an experiment or a model keeps its artifacts.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

BUSY_SECONDS = 30
# The other columns that may point into a run's artifacts.
REFERENCES = (
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)
OUR_RUNS = """
    select run_uuid, artifact_uri from runs join tags using (run_uuid)
    where key = 'marker' and artifact_uri like 'file:%'
"""


def relocate(database: Path, artifacts: Path) -> None:
    """Point the store at the folder `artifacts`, for all that has come there from another place.

    A store beside that folder was moved or copied with it. One elsewhere may serve several output folders, so it
    gives up a place only when that has gone.
    """
    beside, here = database.resolve().parent == artifacts.parent, artifacts.as_uri()
    with closing(sqlite3.connect(database, timeout=BUSY_SECONDS)) as store, store:
        former = set()
        if beside:  # the default experiment was made with the store, as ARTIFACTS/0
            default = store.execute("select artifact_location from experiments where experiment_id = 0")
            former = {uri.removesuffix("/0") for (uri,) in default if uri.endswith(f"/{artifacts.name}/0")}
        for run, uri in store.execute(OUR_RUNS).fetchall():
            root = uri.rpartition(f"/{run}/")[0]
            if root in ("", here):
                continue
            arrived, gone = (artifacts / run).exists(), not _path(root).exists()
            if arrived and (beside or gone):
                former.add(root)
                store.execute("update runs set artifact_uri = ? where run_uuid = ?", (f"{here}/{run}/artifacts", run))
        for root in former - {here}:
            for table, column in (("experiments", "artifact_location"), *REFERENCES):
                _replace_start(store, table, column, root, here)
            _replace_start(store, "tags", "value", str(_path(root).parent), str(artifacts.parent), "key = 'folder'")


def _path(uri: str) -> Path:
    from urllib.request import url2pathname  # it is slow to import, and only MLflow's process needs it

    return Path(url2pathname(urlsplit(uri).path))


def _replace_start(store: sqlite3.Connection, table: str, column: str, old: str, new: str, rows: str = "true") -> None:
    store.execute(
        f"update {table} set {column} = :new || substr({column}, length(:old) + 1) "
        f"where {rows} and substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
        {"old": old, "new": new},
    )
