"""A user's text file, in whatever encoding and with whatever line ends it was saved."""

import codecs
import logging
import re
from pathlib import Path

from runner.errors import InputError

log = logging.getLogger(__name__)

# The little-endian mark of UTF-32 begins with that of UTF-16, so it comes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
SIGNATURES = {
    b"PK\x03\x04": "a workbook (xlsx, ods) or a zip archive",
    b"\xd0\xcf\x11\xe0": "an xls workbook or another Office document",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
SAMPLE_BYTES = 65536


def read_text(path: Path, what: str, limit: int) -> str:
    """The text of a file of at most `limit` bytes, with every line end as a line feed.

    `what` names the file's role in errors, as in "queries file".
    """
    subject = f"The {what} {path}"
    data = _read_bytes(path, subject, limit)
    remedy = "Save it as CSV or plain text, in UTF-8."
    for signature, kind in SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{subject} is {kind}, not text. {remedy}")
    try:
        text = _decode(data, subject)
    except UnicodeDecodeError as error:
        fault = f"is binary, damaged or cut short: byte {error.start} is not valid {error.encoding}"
        raise InputError(f"{subject} {fault}. {remedy}") from None
    # Joined files carry marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = re.sub(r"\r\r\n|\r\n?|[\x85\u2028\u2029]", "\n", text)
    if control := CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{subject} holds binary data on line {line}. {remedy}")
    if not text or text.isspace():
        raise InputError(f"{subject} is empty. Check that it was saved or copied in full.")
    return text


def excerpt(text: str) -> str:
    """A user's text in quotes, short and printable enough for a message."""
    text = " ".join(text[:200].split())
    return repr(text if len(text) <= 50 else text[:47] + "...")


def _read_bytes(path: Path, subject: str, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{subject} is a folder. Give the path of a file in it.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{subject} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{subject} cannot be read: {error.strerror}. Check the path and its rights.") from None
    if len(data) > limit:
        raise InputError(f"{subject} is larger than the limit of {limit / 1e6:g} MB. Give a smaller file.")
    return data


def _decode(data: bytes, subject: str) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    if encoding_by_zeros := _wide_encoding(data[:SAMPLE_BYTES]):
        return data.decode(encoding_by_zeros)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        encoding = _code_page(data)
    text = data.decode(encoding, errors="replace")
    if not CONTROL_CHARACTER.search(text):
        log.warning(
            "%s is not valid UTF-8 and was read as %s. If names look wrong, save it as UTF-8.",
            subject,
            encoding,
        )
    return text


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of ASCII characters fall."""
    zeros = tuple(3 * sample[start::4].count(0) > len(sample[start::4]) for start in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros)


def _code_page(data: bytes) -> str:
    # Valid sequences hardly arise by chance, so where they prevail this is UTF-8 with stray bytes.
    as_utf8 = data.decode("utf-8", errors="replace")
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 3 * as_utf8.count("\ufffd"):
        return "utf-8"
    # Detectors guess wildly from a few accents among numbers; other scripts show as runs of high bytes.
    run = re.search(rb"[\x80-\xff]{4}", data)
    if run is None:
        return "cp1252"
    from charset_normalizer import from_bytes

    start = data.rfind(b"\n", 0, run.start()) + 1
    lines = data[start : start + SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines[:200] if not line.isascii())
    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"
