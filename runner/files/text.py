"""A user's text file, in whatever encoding and with whatever line ends it was saved."""

import codecs
import logging
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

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
CHUNK_BYTES = 1 << 20
LONGEST_LINE = 5_000_000
LINE_END = re.compile(r"\r\r\n|\r\n?|[\x85\u2028\u2029]")
REMEDY = "Save it as CSV or plain text, in UTF-8."


class TextFile:
    """An open file that can be read any number of times, a piece at a time. Every line end becomes a line feed."""

    def __init__(self, file: IO[bytes], subject: str) -> None:
        self._file, self._subject = file, subject
        start = next(_chunks(file), b"")
        for signature, kind in SIGNATURES.items():
            if start.startswith(signature):
                raise InputError(f"{subject} is {kind}, not text. {REMEDY}")
        certain = _marked_encoding(start) or _wide_encoding(start[:SAMPLE_BYTES]) or _utf8(file)
        self._encoding = certain or _code_page(file)
        self._errors = "strict" if certain else "replace"
        self._check_contents()
        if not certain:
            log.warning(
                "%s is not valid UTF-8 and was read as %s. If names look wrong, save it as UTF-8.",
                subject,
                self._encoding,
            )

    def read(self) -> str:
        return "".join(self._pieces())

    def lines(self) -> Iterator[str]:
        """The lines, without their ends."""
        unfinished = ""
        for piece in self._pieces():
            *whole, unfinished = (unfinished + piece).split("\n")
            yield from whole
            if len(unfinished) > LONGEST_LINE:
                raise InputError(f"{self._subject} has a line of over {LONGEST_LINE:,} characters. {REMEDY}")
        if unfinished:
            yield unfinished

    def _pieces(self) -> Iterator[str]:
        held = ""
        try:
            for piece in codecs.iterdecode(_chunks(self._file), self._encoding, self._errors):
                # Joined files carry marks in the middle.
                text = held + piece.replace("\ufeff", "")
                # A carriage return may belong to the next piece's line feed, and DOS ends a file with Ctrl-Z.
                ready = text.rstrip("\r\x1a")
                held = text[len(ready) :]
                yield LINE_END.sub("\n", ready)
        except UnicodeDecodeError as error:
            fault = f"is binary, damaged or cut short: it is not valid {error.encoding}"
            raise InputError(f"{self._subject} {fault}. {REMEDY}") from None
        yield LINE_END.sub("\n", held.rstrip("\x1a"))

    def _check_contents(self) -> None:
        line, blank = 1, True
        for piece in self._pieces():
            if control := CONTROL_CHARACTER.search(piece):
                line += piece.count("\n", 0, control.start())
                raise InputError(f"{self._subject} holds binary data on line {line}. {REMEDY}")
            line += piece.count("\n")
            blank = blank and not piece.strip()
        if blank:
            raise InputError(f"{self._subject} is empty. Check that it was saved or copied in full.")


@contextmanager
def open_text(path: Path, what: str, limit: int) -> Iterator[TextFile]:
    """A text file of at most `limit` bytes. `what` names its role in errors, as in "queries file"."""
    subject = f"The {what} {path}"
    with ExitStack() as stack:
        try:
            if path.is_dir():
                raise InputError(f"{subject} is a folder. Give the path of a file in it.")
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            if not path.is_file():  # a pipe can be read only once
                pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
                while file.tell() <= limit and (chunk := pipe.read(CHUNK_BYTES)):
                    file.write(chunk)
            if file.seek(0, os.SEEK_END) > limit:
                raise InputError(f"{subject} is larger than the limit of {limit / 1e6:g} MB. Give a smaller file.")
            text = TextFile(file, subject)
        except FileNotFoundError:
            raise InputError(f"{subject} does not exist. Check the path.") from None
        except OSError as error:
            raise InputError(f"{subject} cannot be read: {error.strerror}. Check the path and its rights.") from None
        yield text


def read_text(path: Path, what: str, limit: int) -> str:
    """The whole text of a small file."""
    with open_text(path, what, limit) as text:
        return text.read()


def excerpt(text: str) -> str:
    """A user's text in quotes, short and printable enough for a message."""
    text = " ".join(text[:200].split())
    return repr(text if len(text) <= 50 else text[:47] + "...")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    position = 0
    while True:
        file.seek(position)  # another reader may have moved it
        chunk = file.read(CHUNK_BYTES)
        if not chunk:
            return
        position += len(chunk)
        yield chunk


def _marked_encoding(start: bytes) -> str | None:
    return next((encoding for mark, encoding in BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)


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


def _utf8(file: IO[bytes]) -> str | None:
    try:
        for _ in codecs.iterdecode(_chunks(file), "utf-8"):
            pass
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(file: IO[bytes]) -> str:
    # Valid sequences hardly arise by chance, so where they prevail this is UTF-8 with stray bytes.
    beyond_ascii = invalid = 0
    for piece in codecs.iterdecode(_chunks(file), "utf-8", "replace"):
        beyond_ascii += len(piece) - len(piece.encode("ascii", errors="ignore"))
        invalid += piece.count("\ufffd")
    if beyond_ascii > 3 * invalid:
        return "utf-8"
    # Detectors guess wildly from a few accents among numbers; other scripts show as runs of high bytes.
    for chunk in _chunks(file):
        if run := re.search(rb"[\x80-\xff]{4}", chunk):
            start = chunk.rfind(b"\n", 0, run.start()) + 1
            return _detected_code_page(chunk[start : start + SAMPLE_BYTES].splitlines())
    return "cp1252"


def _detected_code_page(lines: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in lines[:200] if not line.isascii())
    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"
