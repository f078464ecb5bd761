"""Arguments as people type them, made into what Hydra reads."""

import os
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf
from yaml import YAMLError

from runner.config.literals import decimal_argument, literal_yaml
from runner.config.schema import GROUPS
from runner.errors import InputError
from runner.files.text import read_text

PATH_KEYS = "case", "airfoil", "model", "queries", "measurements", "output_dir", "report.filter", "mlflow.experiment"
SPEEDS = "parameters.u_inf", "parameters.reynolds"
EXPERIMENT_BYTES = 1_000_000


def prepare(arguments: list[str], conf: Path) -> list[str]:
    """Quote paths, read numbers as decimal, and register the user's own experiment files."""
    sweeping = bool({"-m", "--multirun"} & set(arguments))
    own = _config_dir(arguments, conf)
    given = {argument.partition("=")[0] for argument in arguments}
    prepared = []
    for argument in map(_without_plus, arguments):
        key, equals, value = argument.partition("=")
        if key.lstrip("+") == "experiment" and equals:
            names = [value] if _exists(value) else value.split(",")
            argument = "experiment=" + ",".join(_experiment(name, own, given) for name in names)
            if value in ("none", "null"):
                continue
        elif key in PATH_KEYS and equals and not _understood(argument, value, sweeping):
            values = value.split(",") if sweeping and key != "output_dir" and not _exists(value) else [value]
            argument = f"{key}=" + ",".join(QuotedString(v, Quote.single).with_quotes() for v in values)
        elif equals and key.lstrip("+") not in PATH_KEYS and not key.lstrip("+").startswith(("hydra", "-")):
            argument = f"{key}={decimal_argument(value)}"
        prepared.append(argument)
    if len(speeds := given & set(SPEEDS)) == 1:  # the one that is given replaces an experiment's other
        last = max(i for i, argument in enumerate(prepared) if argument.startswith(SPEEDS))
        prepared[last:last] = [f"{key}=null" for key in set(SPEEDS) - speeds if "experiment" in given]
    # argparse takes overrides only in one run, so the sweep flag goes first wherever it stood.
    return sorted(prepared, key=lambda argument: argument not in ("-m", "--multirun"))


def _without_plus(argument: str) -> str:
    """Hydra's habit of +at.name=value or +parameters.name=value, which it refuses if that name is set already."""
    key = argument.lstrip("+").partition("=")[0]
    if key.startswith(("at.", "parameters.")) and not key.isascii():
        raise InputError(f"{key}: the command line takes only ASCII names. Rename it, or set it in an experiment file.")
    return argument.lstrip("+") if key.partition(".")[0] in ("at", "case", "parameters") else argument


def _exists(path: str) -> bool:
    return os.path.exists(path)  # noqa: PTH110  unlike pathlib's, it does not raise on an overlong name


def _understood(argument: str, value: str, sweeping: bool) -> bool:
    """Whether Hydra reads the argument as it was meant."""
    try:
        override = OverridesParser.create().parse_override(argument)
    except HydraException:
        return False
    if override.is_sweep_override():
        return sweeping and not _exists(value)
    return override.value() is None or isinstance(override.value(), str | QuotedString)


def _config_dir(arguments: list[str], conf: Path) -> Path | None:
    """The folder of --config-dir. Hydra would silently prefer our files to those of the same name in it."""
    words = [word for a in arguments for word in (a.split("=", 1) if a.startswith("-") else [a])]
    for flag, value in zip(words, words[1:]):  # noqa: RUF007
        if flag in ("--config-dir", "-cd"):
            for path in Path(value).glob("*/*.yaml"):
                ours = conf / path.parent.name / path.name
                if path.parent.name != "experiment" and ours.exists() and not ours.samefile(path):
                    raise InputError(f"{path} has the name of a built-in choice and would be ignored. Rename it.")
                if path.parent.name in GROUPS:
                    _check_decimal(path)
            return Path(value)
    return None


def _check_decimal(path: Path) -> None:
    """Refuse leading zeros in a file that Hydra reads itself."""
    text = read_text(path, "config file", EXPERIMENT_BYTES)
    for number, (line, meant) in enumerate(zip(text.split("\n"), literal_yaml(text, ()).split("\n")), 1):
        if line != meant:
            raise InputError(f"{path}, line {number}: YAML reads a leading zero as octal. Write {meant.strip()!r}.")


def _experiment(name: str, own: Path | None, given: set[str]) -> str:
    """The name under which Hydra finds an experiment, which may be a file of the user's."""
    name = name.strip("'\"")
    path = Path(name).expanduser()
    if own and (own / "experiment" / f"{name}.yaml").is_file():
        path = own / "experiment" / f"{name}.yaml"
    elif path.suffix not in (".yaml", ".yml") and len(path.parts) < 2:
        return name
    try:
        text = literal_yaml(read_text(path, "experiment file", EXPERIMENT_BYTES), PATH_KEYS)
        content = OmegaConf.to_container(OmegaConf.create(text))
    except (YAMLError, AssertionError) as error:
        raise InputError(f"The experiment file {path} is not valid YAML. Mend it: {error}") from None
    if not isinstance(content, dict) or not content:
        raise InputError(f"The experiment file {path} sets nothing. Write lines such as 'M: 20'.")
    if isinstance(case := content.get("case"), str) and Path(case).suffix and _exists(str(path.parent / case)):
        content["case"] = str(path.parent / case)  # as in a run's folder, wherever that has been moved
    store = ConfigStore.instance()
    stem = "".join(c if c.isascii() and c.isalnum() else "_" for c in path.stem)
    name = f"own{len(store.repo.get('experiment', ())) or ''}_{stem}"
    store.store(name, _with_choices(_nested(content), given), group="experiment", package="_global_")
    return name


def _nested(content: dict[Any, Any]) -> dict[Any, Any]:
    """Read `train.points: 3` as the command line would."""
    nested = {key: value for key, value in content.items() if "." not in str(key)}
    for key in content.keys() - nested.keys():
        head, _, rest = str(key).partition(".")
        inner = nested.get(head, {})
        nested[head] = _nested({**(inner if isinstance(inner, dict) else {"name": inner}), rest: content[key]})
    return nested


def _with_choices(content: dict[Any, Any], given: set[str]) -> dict[str, Any]:
    """Make `mesh: fine` and `mesh: {name: fine}` choices of their groups, which the command line overrides."""
    defaults = list(content.pop("defaults", None) or [])
    for group in GROUPS:
        value = content.get(group)
        choice = content.pop(group) if isinstance(value, str) else isinstance(value, dict) and value.pop("name", None)
        if choice:
            defaults.append({f"override /{group}": choice})
    if "mesh" in given:  # the whole of that choice, not its name alone
        content.pop("mesh", None)
    return {"defaults": defaults, **content}
