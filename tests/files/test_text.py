import os
import threading
import zipfile

import pytest

from runner.errors import InputError
from runner.files import text as text_module
from runner.files.numerals import parse_number
from runner.files.text import open_text, read_text

TEXT = "Göttingen 5°\n1.0 0.0\n0.5 0.1\n"
ENCODINGS = [
    "utf-8",
    "utf-8-sig",
    "cp1252",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "utf-32-le",
    "utf-32-be",
]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    path = tmp_path / "a.txt"
    path.write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(path, "table", 1000) == TEXT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("size", [4, 5, 7])
def test_pieces_may_end_inside_a_character_or_a_line_end(tmp_path, monkeypatch, encoding, size):
    monkeypatch.setattr(text_module, "CHUNK_BYTES", size)
    path = tmp_path / "a.txt"
    path.write_bytes((TEXT.replace("\n", "\r\n") + "\x1a").encode(encoding))
    with open_text(path, "table", 1000) as file:
        assert list(zip(file.lines(), file.lines())) == [(line, line) for line in TEXT.splitlines()]


def test_a_pipe_can_be_read_twice(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=[TEXT.encode()], daemon=True).start()
    with open_text(path, "table", 1000) as file:
        assert (file.read(), file.read()) == (TEXT, TEXT)


def test_another_script_is_detected_and_the_guess_logged(tmp_path, caplog):
    text = "Профиль крыла для испытаний в аэродинамической трубе\n1 0\n"
    path = tmp_path / "a.txt"
    path.write_bytes(text.encode("cp1251"))
    assert read_text(path, "table", 1000) == text
    assert "cp1251" in caplog.text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"1" * 1001, "larger than"),
        (bytes(range(256)), "binary"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_unusable_contents(tmp_path, data, cause):
    path = tmp_path / "a.txt"
    path.write_bytes(data)
    with pytest.raises(InputError, match=f"The table .* {cause}"):
        read_text(path, "table", 1000)


def test_unusable_paths(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as workbook:
        workbook.writestr("sheet.xml", "<sheet/>")
    for name, cause in [("a.xlsx", "workbook"), ("absent", "does not exist"), ("", "folder")]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name, "table", 1000)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" -.5 ", -0.5),
        ("+5.", 5),
        ("\N{MINUS SIGN}0,25", -0.25),
        ("1.5D-03", 0.0015),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\N{NO-BREAK SPACE}234", 1234),
        *[(text, None) for text in ["", "nan", "inf", "1e999", "1_0", "1.2.3", "5%", "10²", "(0.1)"]],
    ],
)
def test_number_spellings(text, value):
    assert parse_number(text) == value
