"""Values as people mean them: 010 is ten, though YAML reads it as eight, and a name such as 0012 is text."""

import json
import re
from collections.abc import Collection, Iterator

import yaml

LEADING_ZEROS = re.compile(r"(?<![\w.])0+(?=\d)")
PADDED_NUMBER = re.compile(r"[+-]?0[\d_]+(\.\d*)?([eE][+-]?\d+)?")
# A number, a list, or a sweep such as range(00,20,05).
NUMBERS = re.compile(r"(range|choice|interval)?[-+.\deE\s,()\[\]]+")
NULLS = "", "~", "null", "Null", "NULL"


def decimal_argument(value: str) -> str:
    """The value of an argument without leading zeros, if it is made of numbers only."""
    return LEADING_ZEROS.sub("", value) if NUMBERS.fullmatch(value) else value


def literal_yaml(text: str, text_keys: Collection[str]) -> str:
    """A YAML text whose numbers have no leading zeros, and in which the values of `text_keys` are quoted."""
    changes = {}
    for key, node in _plain_scalars(yaml.compose(text, Loader=yaml.SafeLoader), "", set()):
        end = node.end_mark.index
        if key in text_keys:
            if node.value not in NULLS and not re.search(r"\s", node.value):
                changes[end] = node.value, json.dumps(node.value, ensure_ascii=False)
        elif PADDED_NUMBER.fullmatch(node.value):
            changes[end] = node.value, LEADING_ZEROS.sub("", node.value.replace("_", ""))
    for end, (old, new) in sorted(changes.items(), reverse=True):
        text = text[: end - len(old)] + new + text[end:]
    return text


def _plain_scalars(node: yaml.Node | None, key: str, seen: set[int]) -> Iterator[tuple[str, yaml.ScalarNode]]:
    """Each value without quotes, and its dotted key. `seen` keeps an alias from being visited again."""
    if id(node) in seen:
        return
    seen.add(id(node))
    if isinstance(node, yaml.ScalarNode) and not node.style:
        yield key, node
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _plain_scalars(item, key, seen)
    elif isinstance(node, yaml.MappingNode):
        for name, value in node.value:
            yield from _plain_scalars(value, f"{key}.{name.value}".lstrip("."), seen)
