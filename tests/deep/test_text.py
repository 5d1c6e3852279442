import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyde._system.text import decode, read_text

TEXT = "# Größe\nkey=1\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_reads_alike(codec, ending):
    assert decode(TEXT.replace("\n", ending).encode(codec), "f") == TEXT


def test_a_named_code_page_is_used_and_an_unnamed_one_can_be_kept_as_bytes():
    data = "рост".encode("cp1251")
    assert decode(data, "f", encoding="cp1251") == "рост"
    assert decode(data, "f", legacy="ascii").encode("ascii", "surrogateescape") == data


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04rest", "workbook"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"some\0bytes", "not a text file"),
        ("a\nb".encode("utf-16") + b"x", "line 2: not valid utf-16"),
    ],
)
def test_other_files_are_refused_with_the_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        decode(data, "f")


def test_the_size_limit_is_exact(tmp_path):
    path = tmp_path / "f"
    path.write_bytes(b"x" * 10)
    assert read_text(path, limit=10) == "x" * 10
    with pytest.raises(ValueError, match="limit of 9 bytes"):
        read_text(path, limit=9)


@pytest.mark.skipif(not os.path.exists("/dev/zero"), reason="needs an endless file")
def test_an_endless_file_is_refused():
    with pytest.raises(ValueError, match="larger than"):
        read_text("/dev/zero", limit=100)


@given(st.binary())
def test_any_bytes_give_clean_text_or_an_error_that_names_the_file(data):
    try:
        text = decode(data, "the-file")
    except ValueError as error:
        assert "the-file" in str(error)
    else:
        assert not {"\r", "\0"} & set(text)
