"""Values as people mean them: 010 is ten, though YAML reads it as eight, and a name such as 0012 is text."""

import json
import re
from collections.abc import Collection, Iterator

import yaml

from runner.config.expressions import NUMBER, takes_expression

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


def whole_expressions(text: str) -> str:
    """A YAML text with its expressions quoted. In brackets or braces, YAML would cut max(a, b) in two at the comma."""
    pieces, done = [], 0
    for key, node in _plain_scalars(yaml.compose(text, Loader=yaml.SafeLoader), "", set()):
        start, end = node.end_mark.index - len(node.value), node.end_mark.index
        on_one_line = text[start:end] == node.value
        if takes_expression(key) and start >= done and on_one_line:
            end = _after_parentheses(text, start, end)
            if (expression := text[start:end]) not in NULLS and not NUMBER.fullmatch(expression):
                pieces += [text[done:start], json.dumps(expression, ensure_ascii=False)]
                done = end
    return "".join([*pieces, text[done:]])


def _after_parentheses(text: str, start: int, end: int) -> int:
    """Where an item ends that YAML ends at `end`, if commas between parentheses are part of it."""
    for mark in re.compile(r"[,\]}\n]|$").finditer(text, end):
        item = text[start : mark.start()]
        if item.count("(") <= item.count(")"):
            return end if item.count(",") == text.count(",", start, end) else start + len(item.rstrip())
        if mark[0] != ",":
            break
    return end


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
