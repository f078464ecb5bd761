"""YAML text, or a dict from Python, as entries. No value is constructed: every scalar stays text."""

import numbers
import os
import re
from collections.abc import Mapping
from itertools import count

import numpy as np
import yaml

from runner.cases.general.entries import Entry, Place
from runner.files.text import excerpt

MAX_VALUES = 50_000  # with aliases written out
MAX_NESTING = 20  # the deepest value of a case lies at 8
NULLS = "", "~", "null", "Null", "NULL"
PLAIN_TAGS = "str", "seq", "map", "int", "float"
# Text that was copied from a page or a word processor has these in place of spaces and quotes.
TYPOGRAPHY = str.maketrans("\u00a0\u2009\u202f\u2018\u2019\u201c\u201d", "   ''\"\"")


def yaml_entries(text: str, source: str) -> Entry:
    place = Place(source)
    return _Tree().of_node(_compose(text.translate(TYPOGRAPHY), place), place, depth=0)


def python_entries(value: object, source: str) -> Entry:
    return _Tree().of_object(value, Place(source), depth=0)


class _Loader(yaml.BaseLoader):
    def fetch_flow_collection_start(self, TokenClass: type) -> None:
        # The scanner looks ahead, in a time that grows as the square of the depth.
        if self.flow_level > MAX_NESTING:
            raise RecursionError
        super().fetch_flow_collection_start(TokenClass)


def _compose(text: str, place: Place) -> yaml.Node:
    try:
        documents = [node for node in yaml.compose_all(text, _Loader) if node.value != ""]
    except RecursionError:
        raise place.error(f"it is nested deeper than the limit of {MAX_NESTING} levels. Check its brackets.") from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, place) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise Place(place.source, line=line).error("a character cannot be printed. Type the line again.") from None
    if not documents:
        raise place.error("it holds no case. Give at least fluid, geometry and boundaries.")
    if len(documents) > 1:
        raise Place(place.source, line=_line(documents[1])).error("a second document begins. Keep one case to a file.")
    return documents[0]


def _syntax_error(error: yaml.MarkedYAMLError, text: str, place: Place) -> Exception:
    lines = text.split("\n")
    # An open bracket or quote is noticed only further down.
    unclosed = re.search("flow (mapping|sequence)|quoted", error.context or "")
    mark = error.context_mark if unclosed else error.problem_mark
    number = min(mark.line, len(lines) - 1) if mark else 0
    if "'\\t'" in (error.problem or ""):
        remedy = "Use spaces in place of tabs."
    elif "escape" in (error.problem or ""):
        remedy = "Write a path with / or in single quotes."
    else:
        remedy = "Check the indentation, the brackets, the commas and the space after each colon."
    fault = f"{excerpt(lines[number])} is not valid YAML ({(error.problem or '')[:80]}). {remedy}"
    return Place(place.source, line=number + 1).error(fault)


def _line(node: yaml.Node) -> int:
    return node.start_mark.line + 1


class _Tree:
    """Counts the values that it makes, since aliases can multiply a short text, or refer to themselves."""

    def __init__(self) -> None:
        self._made = count(1)

    def _admit(self, place: Place, depth: int) -> None:
        if next(self._made) > MAX_VALUES or depth > MAX_NESTING:
            raise Place(place.source, line=place.line).error(
                f"it goes beyond the limit of {MAX_VALUES:,} values or {MAX_NESTING} levels, with its aliases written "
                f"out. Use fewer aliases, and give long lists of points as CSV files."
            )

    def of_node(self, node: yaml.Node, place: Place, depth: int) -> Entry:
        self._admit(place, depth)
        if node.tag.removeprefix("tag:yaml.org,2002:") not in PLAIN_TAGS:
            raise place.error(f"the tag {excerpt(node.tag)} has no meaning in a case. Remove it.")
        if isinstance(node, yaml.SequenceNode):
            items = enumerate(_rejoined_items(node.value))
            return Entry([self.of_node(item, place.inside(i, _line(item)), depth + 1) for i, item in items], place)
        if isinstance(node, yaml.MappingNode):
            return Entry(self._of_pairs(_rejoined_pairs(node.value), place, depth + 1), place)
        null = isinstance(node, yaml.ScalarNode) and not node.style and node.value in NULLS
        return Entry(None if null else node.value, place, (node.start_mark.index, node.end_mark.index))

    def _of_pairs(self, pairs: list[tuple[yaml.Node, yaml.Node]], place: Place, depth: int) -> dict[str, Entry]:
        merged: dict[str, Entry] = {}
        own: dict[str, Entry] = {}
        for key, value in pairs:
            if not isinstance(key, yaml.ScalarNode):
                raise place.error("a key is a list or a mapping. Remove the outer brackets.")
            entry = self.of_node(value, place.inside(key.value, _line(key)), depth)
            if key.value == "<<":
                for other in entry.value if isinstance(entry.value, list) else [entry]:
                    merged = other.named("the alias of a mapping") | merged
            elif key.value in own:
                raise entry.error(f"the key is given on line {own[key.value].place.line} too. Keep one of them.")
            else:
                own[key.value] = entry
        return merged | own

    def of_object(self, value: object, place: Place, depth: int) -> Entry:
        self._admit(place, depth)
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, Mapping):
            pairs = [(_scalar(key, place), item) for key, item in value.items()]
            return Entry({key: self.of_object(item, place.inside(key, None), depth + 1) for key, item in pairs}, place)
        if isinstance(value, list | tuple):
            return Entry(
                [self.of_object(item, place.inside(i, None), depth + 1) for i, item in enumerate(value)], place
            )
        return Entry(None if value is None else _scalar(value, place), place)


def _scalar(value: object, place: Place) -> str:
    if isinstance(value, bool):
        raise place.error(f"found {value}, which is how PyYAML reads on, off, yes and no. Give the name as text.")
    if not isinstance(value, str | os.PathLike | numbers.Real):
        raise place.error(f"found a value of type {type(value).__name__}. Give a number, text, a list or a dict.")
    return str(value)


def _is_cut(node: yaml.Node, rest: yaml.Node) -> bool:
    """Whether YAML has cut a call such as max(a, b) at its comma, as it does between brackets."""
    plain = all(isinstance(part, yaml.ScalarNode) and not part.style for part in (node, rest))
    return plain and _line(node) == _line(rest) and node.value.count("(") > node.value.count(")")


def _joined(node: yaml.Node, rest: yaml.Node) -> yaml.Node:
    return yaml.ScalarNode(node.tag, f"{node.value}, {rest.value}", node.start_mark, rest.end_mark)


def _rejoined_items(nodes: list[yaml.Node]) -> list[yaml.Node]:
    items: list[yaml.Node] = []
    for node in nodes:
        items.append(_joined(items.pop(), node) if items and _is_cut(items[-1], node) else node)
    return items


def _rejoined_pairs(nodes: list[tuple[yaml.Node, yaml.Node]]) -> list[tuple[yaml.Node, yaml.Node]]:
    pairs: list[tuple[yaml.Node, yaml.Node]] = []
    for key, value in nodes:
        if pairs and value.value == "" and _is_cut(pairs[-1][1], key):
            pairs[-1] = pairs[-1][0], _joined(pairs[-1][1], key)
        else:
            pairs.append((key, value))
    return pairs
