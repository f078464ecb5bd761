"""The model file. Its entries are the fields of `Model`, so renaming one needs a new version and a migration."""

from pathlib import Path

from runner.errors import ModelFileError
from runner.files.archive import DamagedArchive, NewerArchive, read_archive, write_archive
from runner.results.model import Model

FORMAT_VERSION = 1
KIND = "reduced airfoil flow model"


def save_model(model: Model, path: Path) -> None:
    write_archive(path, model, KIND, FORMAT_VERSION)


def load_model(path: str | Path) -> Model:
    """Read the model.npz that a study wrote."""
    try:
        return read_archive(Path(path).expanduser(), Model, KIND, FORMAT_VERSION)
    except OSError as error:
        message = f"cannot be read: {error.strerror}. Give the path of the model.npz in a study's folder"
    except NewerArchive as error:
        message = f"has format version {error}, and this release reads up to {FORMAT_VERSION}. Upgrade divconf-runner"
    except DamagedArchive as error:
        message = f"is damaged or is no model ({error}). Copy it again, or repeat the study that made it"
    raise ModelFileError(f"The model file {path} {message}.")
