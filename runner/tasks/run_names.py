"""The names of a sweep's runs: what the sweep varies, in few characters."""

from collections.abc import Iterable
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from runner.views.labels import short_settings


def name_in_sweep(sweep: Path, overrides: Iterable[str]) -> str:
    """Such as "M=20 block conforming". Empty if the sweep varies nothing."""
    choices, given = swept_values(sweep), _values(overrides)
    everyone = [{key: value} for key, values in choices.items() for value in values]
    own = {key: given[key] for key in sorted(choices, key=lambda key: key != "M") if key in given}
    return short_settings(own, everyone)


def _values(overrides: Iterable[str]) -> dict[str, str]:
    pairs = (override.partition("=") for override in overrides)
    return {key.lstrip("+"): _unquoted(value) for key, _, value in pairs}


def _unquoted(value: str) -> str:
    return value.strip("'\"").replace("\\", "")


def swept_values(sweep: Path) -> dict[str, list[str]]:
    """The values of each key that has several, from the file in which Hydra's sweepers record their config."""
    if not (record := sweep / "multirun.yaml").exists():
        return {}
    config = OmegaConf.to_container(OmegaConf.load(record).hydra)
    assert isinstance(config, dict)
    arguments = [f"{key}={value}" for key, value in (config["sweeper"].get("params") or {}).items()]
    choices = {}
    for override in OverridesParser.create().parse_overrides([*arguments, *config["overrides"]["task"]]):
        listed = override.is_choice_sweep() or override.is_range_sweep()
        values = [_unquoted(value) for value in override.sweep_string_iterator()] if listed else []
        choices[override.key_or_group] = values if override.is_sweep_override() and len(values) != 1 else None
    return {key: values for key, values in choices.items() if values is not None}
