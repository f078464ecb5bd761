"""The config folder, and settings composed from it in a running program."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from hydra import compose, initialize_config_dir
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.basecontainer import BaseContainer
from omegaconf.errors import OmegaConfBaseException

from runner.config import schema
from runner.config.arguments import SPEEDS, prepare
from runner.config.kinds import CASE_FILE, kind_of
from runner.errors import InputError, MalformedSetting

SHARED = ConfigStore, Plugins, SourcesRegistry  # those of Hydra's singletons that hold its own parts

_composing = Lock()


def config_folder() -> Path:
    """Inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def compose_keywords(task: str, keywords: Mapping[str, Any]) -> tuple[DictConfig, set[str]]:
    """The config with these keys, nested as dicts, and their dotted names."""
    keywords = {key: value for key, value in keywords.items() if key != "at" or value is not None}
    values = {schema.short_key(key): value for key, value in schema.flatten(_plain(keywords)).items() if value != {}}
    if "task" in values:
        raise InputError("task is not a keyword here. Use runner.solve, runner.train or runner.run.")
    given = set(values)
    choices = [f"{group}={values.pop(group)}" for group in (*schema.GROUPS, "experiment") if group in values]
    kind = kind_of(values.get("case", schema.AIRFOIL))
    for key in schema.unknown(values, CASE_FILE.own if "experiment" in given else kind.own):  # it may name a case
        raise InputError(kind.unknown_key(key))
    if len(speeds := given & set(SPEEDS)) == 1:  # the one that is given replaces an experiment's other
        values |= dict.fromkeys(set(SPEEDS) - speeds)
    config = _compose([f"task={task}", *choices])
    for key, value in values.items():
        try:
            OmegaConf.update(config, key, value.replace("${", r"\${") if isinstance(value, str) else value, merge=False)
        except OmegaConfBaseException as error:
            raise MalformedSetting(f"{key}={value!r} cannot be used: {str(error).splitlines()[0]}.") from None
    return config, given


def _compose(overrides: list[str]) -> DictConfig:
    try:
        with _own_hydra_state(), initialize_config_dir(str(config_folder()), version_base="1.3"):
            schema.register()
            return compose("config", prepare(overrides, config_folder()))
    except MissingConfigException as error:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        raise InputError(f"{group}={name} is not a choice. Use one of {', '.join(error.options or ())}.") from None
    except (HydraException, OmegaConfBaseException) as error:
        raise MalformedSetting(f"The settings cannot be composed: {str(error).splitlines()[0]}") from None


@contextmanager
def _own_hydra_state() -> Iterator[None]:
    """The caller may be a Hydra program itself. Its settings and stored configs are set aside, and then put back."""
    with _composing:
        Plugins.instance()  # they store their configs once, when they are first looked for
        store, resolvers = ConfigStore.instance(), dict(BaseContainer._resolvers)
        singletons, configs = Singleton._instances, store.repo
        Singleton._instances = {kind: singletons[kind] for kind in SHARED if kind in singletons}
        store.repo = {"hydra": configs["hydra"]}
        try:
            yield
        finally:
            Singleton._instances, store.repo = singletons, configs
            BaseContainer._resolvers.update(resolvers)


def _plain(value: Any) -> Any:
    """Tuples, arrays and paths as the lists, numbers and text that a config holds."""
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
