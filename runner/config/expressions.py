"""Expressions such as max(a, b) or share >= 0.3, quoted so that neither Hydra nor YAML takes them apart."""

import re

from hydra.core.override_parser.types import Quote, QuotedString

# Each stands for the keys below it too.
EXPRESSION_KEYS = (
    *("optimize.minimize", "optimize.maximize", "optimize.subject_to"),
    *("calibrate.unknown", "calibrate.noise", "vary", "uncertainty.subject_to"),
)
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
NAME = re.compile(r"(?!(true|false|inf|nan)$)[a-z_]\w*", re.IGNORECASE | re.ASCII)  # or null: it needs no quotes
QUOTED = re.compile(r""""(\\.|[^"\\])*"|'(\\.|[^'\\])*'""")
SWEEP = re.compile(r"(range|choice)\(.*\)")
MARKS = re.compile(rf"{QUOTED.pattern}|[][(){{}},]")


def takes_expression(key: str) -> bool:
    return any(key == known or key.startswith(f"{known}.") for known in EXPRESSION_KEYS)


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def expression_argument(value: str, *, sweeping: bool) -> str:
    """The value of an argument in Hydra's grammar. Lists, dicts, numbers and a sweep's commas keep their meaning."""
    if sweeping and SWEEP.fullmatch(value):
        return value
    return ",".join(map(_element, _between_commas(value)))


def _element(text: str) -> str:
    if NUMBER.fullmatch(text):
        return re.sub(r"^([+-]?)0+(?=\d)", r"\1", text)
    if not text or NAME.fullmatch(text) or QUOTED.fullmatch(text):
        return text
    if text.startswith("[") and text.endswith("]"):
        return "[" + ",".join(map(_element, _between_commas(text[1:-1]))) + "]"
    if text.startswith("{") and text.endswith("}"):
        pairs = (entry.partition(":") for entry in _between_commas(text[1:-1]))
        return "{" + ",".join(name + colon + _element(value.strip()) for name, colon, value in pairs) + "}"
    return quoted(text)


def _between_commas(text: str) -> list[str]:
    """The parts of a text between those of its commas that are in no brackets and no quotes."""
    parts, start, depth = [], 0, 0
    for mark in MARKS.finditer(text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] == "," and depth == 0:
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [part.strip() for part in (*parts, text[start:])]
