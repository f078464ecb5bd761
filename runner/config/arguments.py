"""Arguments as people type them, made into what Hydra reads."""

import os
import re
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf
from yaml import YAMLError

from runner.config.expressions import QUOTED, expression_argument, quoted, takes_expression
from runner.config.literals import decimal_argument, literal_yaml, whole_expressions
from runner.config.schema import GROUPS, USERS_NAMES
from runner.errors import InputError, MalformedSetting
from runner.files.text import read_text

FOLDER_KEYS = "output_dir", "hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir"  # no sweep varies them
BESIDE_KEYS = "case", "measurements"  # files that a run copies into its folder, beside its experiment file
PATH_KEYS = *FOLDER_KEYS, *BESIDE_KEYS, "airfoil", "model", "queries", "report.filter", "mlflow.experiment"
OPEN_SECTIONS = *USERS_NAMES, "parameters."
SPEEDS = "parameters.u_inf", "parameters.reynolds"
EXPERIMENT_BYTES = 1_000_000
LONGEST_NAME = 250  # with its suffix, that of a file


def prepare(arguments: list[str], conf: Path) -> list[str]:
    """Quote paths and expressions, read numbers as decimal, and register the user's own experiment files."""
    sweeping = bool({"-m", "--multirun"} & set(arguments))
    own = _config_dir(arguments, conf)
    given = {argument.partition("=")[0] for argument in arguments}
    prepared = []
    for argument in map(_without_plus, arguments):
        key, equals, value = argument.partition("=")
        _check_form(key, value)
        if key in (*GROUPS, "experiment"):
            _check_one_choice(key, value, conf)
        if key.lstrip("+") == "experiment" and equals:
            names = [value] if _exists(value) else value.split(",")
            argument = "experiment=" + ",".join(_experiment(name, own, given) for name in names)
            if value in ("none", "null"):
                continue
        elif equals and not key.startswith("-"):
            argument = f"{key}={_value(key.lstrip('+'), value, sweeping)}"
        prepared.append(argument)
    if len(speeds := given & set(SPEEDS)) == 1:  # the one that is given replaces an experiment's other
        last = max(i for i, argument in enumerate(prepared) if argument.startswith(SPEEDS))
        prepared[last:last] = [f"{key}=null" for key in set(SPEEDS) - speeds if "experiment" in given]
    # argparse takes overrides only in one run, so the sweep flag goes first wherever it stood.
    return sorted(prepared, key=lambda argument: argument not in ("-m", "--multirun"))


def _check_form(key: str, typed: str) -> None:
    """Refuse the habits of other programs, for which Hydra's own messages give no remedy."""
    if key.startswith("--") and key[2:] in (*GROUPS, *PATH_KEYS, "experiment"):
        raise MalformedSetting(f"{key} is no flag. Write {key[2:]}=VALUE, without dashes.")
    if typed and f"{key}." in USERS_NAMES and typed[0] != "{" and typed != "null":
        raise MalformedSetting(f"{key} takes a value for each name. Write {key}.NAME={typed}.")


def _check_one_choice(group: str, typed: str, conf: Path) -> None:
    """Hydra would merge the choices of a list in silence, and fail on a name that no file can have."""
    is_list = typed.startswith("[") and not _exists(typed)
    if is_list or max(map(len, re.split("[,/]", typed))) > LONGEST_NAME:
        options = ", ".join(sorted(path.stem for path in (conf / group).glob("*.yaml")))
        sweep = " To sweep over several, add -m and leave out the brackets." * is_list
        raise MalformedSetting(f"{group}={typed} is not a choice. Use one of {options}.{sweep}")


def _value(key: str, typed: str, sweeping: bool) -> str:
    """What was typed for a key, in Hydra's grammar."""
    if key in FOLDER_KEYS:
        folder = _from_home(typed[1:-1] if QUOTED.fullmatch(typed) and typed[1:2] == "~" else typed)
        return folder if _understood(folder, sweeping=False) else quoted(folder)
    if key in PATH_KEYS:
        paths = typed.split(",") if sweeping and not _exists(typed) else [typed]
        return typed if _understood(typed, sweeping) else ",".join(map(quoted, paths))
    if takes_expression(key):
        return expression_argument(typed, sweeping=sweeping)
    return typed if key.startswith("hydra") else decimal_argument(typed)


def _from_home(path: str) -> str:
    """No shell expands the ~ in hydra.run.dir=~/wing, and Hydra would make a folder of that name."""
    return os.path.expanduser(path)  # noqa: PTH111  unlike pathlib's, it leaves the rest of the text as it is


def _without_plus(argument: str) -> str:
    """Hydra's habit of +at.name=value or +parameters.name=value, which it refuses if that name is set already."""
    key = argument.lstrip("+").partition("=")[0]
    if key.startswith(OPEN_SECTIONS) and not key.isascii():
        raise InputError(f"{key}: the command line takes only ASCII names. Rename it, or set it in an experiment file.")
    return argument.lstrip("+") if f"{key}.".startswith((*OPEN_SECTIONS, "case.")) else argument


def _exists(path: str) -> bool:
    return os.path.exists(path)  # noqa: PTH110  unlike pathlib's, it does not raise on an overlong name


def _understood(value: str, sweeping: bool) -> bool:
    """Whether Hydra reads a path as it was meant."""
    try:
        override = OverridesParser.create().parse_override(f"path={value}")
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
        text = literal_yaml(whole_expressions(read_text(path, "experiment file", EXPERIMENT_BYTES)), PATH_KEYS)
        content = OmegaConf.to_container(OmegaConf.create(text))
    except (YAMLError, AssertionError) as error:
        raise InputError(f"The experiment file {path} is not valid YAML. Mend it: {error}") from None
    if not isinstance(content, dict) or not content:
        raise InputError(f"The experiment file {path} sets nothing. Write lines such as 'M: 20'.")
    content = _nested(content)
    _complete_paths(content, path.parent)
    store = ConfigStore.instance()
    stem = "".join(c if c.isascii() and c.isalnum() else "_" for c in path.stem)
    name = f"own{len(store.repo.get('experiment', ())) or ''}_{stem}"
    store.store(name, _with_choices(content, given), group="experiment", package="_global_")
    return name


def _complete_paths(content: dict[Any, Any], folder: Path) -> None:
    """Find files beside the experiment file, as in a run's folder wherever that has been moved, and expand each ~."""
    for key in BESIDE_KEYS:
        if isinstance(name := content.get(key), str) and Path(name).suffix and _exists(str(folder / name)):
            content[key] = str(folder / name)
    for key in FOLDER_KEYS:
        *sections, last = key.split(".")
        section: Any = content
        for name in sections:
            section = section.get(name) if isinstance(section, dict) else None
        if isinstance(section, dict) and isinstance(section.get(last), str):
            section[last] = _from_home(section[last])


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
