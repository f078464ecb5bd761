"""Settings that cannot be changed once they have been checked."""

from dataclasses import FrozenInstanceError, replace
from typing import Any, TypeVar

S = TypeVar("S", bound="Section")


class Section:
    """A dataclass of settings. It is not declared frozen, since Hydra and the checks must first fill it in."""

    __slots__ = ("_frozen",)

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(self, "_frozen"):
            raise FrozenInstanceError(f"{name} belongs to checked settings. Make new ones with `revised`.")
        object.__setattr__(self, name, value)


def frozen(section: S) -> S:
    """The section and those within it, now frozen, with tuples for their lists."""
    for name, value in vars(section).items():
        if isinstance(value, Section | list):
            vars(section)[name] = tuple(value) if isinstance(value, list) else frozen(value)
    object.__setattr__(section, "_frozen", True)
    return section


def revised(config: S, **sections: dict[str, Any]) -> S:
    """New frozen settings, as in revised(config, mesh={"around": 48})."""
    changed = {name: _updated(getattr(config, name), values) for name, values in sections.items()}
    return frozen(replace(config, **changed))  # type: ignore[type-var]


def _updated(part: Any, values: dict[str, Any]) -> Any:
    return part | values if isinstance(part, dict) else replace(part, **values)


def as_dict(section: Section) -> dict[str, Any]:
    """Nested dicts and lists, as YAML holds them."""
    return {
        name: as_dict(value) if isinstance(value, Section) else list(value) if isinstance(value, tuple) else value
        for name, value in vars(section).items()
    }
