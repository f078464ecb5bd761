"""Numbers as people, spreadsheets and Fortran spell them."""

import math
import re
import unicodedata

MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-"))
PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ ,.'\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048}


def plain_characters(text: str) -> str:
    """Text with typographic minus signs, no-break spaces and full-width forms in ASCII."""
    if text.isascii():
        return text
    # Only spaces and full-width forms are folded: a superscript must not become a digit.
    folded = (unicodedata.normalize("NFKC", c) if c.isspace() or c >= "\uff00" else c for c in text)
    return "".join(folded).translate(MINUS_SIGNS).replace("\u200b", "")


def parse_number(text: str) -> float | None:
    """The finite number that the text spells, or None.

    A single comma or point is the decimal mark: `ambiguous_mark` tells when it might not be.
    """
    if not PLAIN.fullmatch(text):
        text = plain_characters(text).strip().removeprefix("'")
        if not AMBIGUOUS.fullmatch(text) and (grouped := GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        text = text.replace(",", ".").lower().replace("d", "e")
        if not PLAIN.fullmatch(text):
            return None
    value = float(text)
    return value if math.isfinite(value) else None


def ambiguous_mark(text: str) -> str | None:
    """The mark in a number such as 1,250, where it may be decimal or may group thousands."""
    match = AMBIGUOUS.fullmatch(plain_characters(text).strip().removeprefix("'"))
    return match[1] if match else None


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number proves to be in use, if it proves one."""
    last = max(text.rfind("."), text.rfind(","))
    if last < 0 or ambiguous_mark(text):
        return None
    mark = text[last]
    return mark if text.count(mark) == 1 else {".": ",", ",": "."}[mark]
