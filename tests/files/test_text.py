import bz2
import gzip
import lzma

import pytest

from mnlpm_pymc.files import limits

TEXT = "source,target\nJosé,Zoë\nAnn Lee,José\n"


@pytest.mark.parametrize(
    "content",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
        ),
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")),
        TEXT.replace("é", "e\u0301", 1).replace(" ", "\xa0") + "\x1a",
        *(pack.compress(TEXT.encode()) for pack in (gzip, bz2, lzma)),
    ],
    ids=range(12),
)
def test_the_same_text_saved_otherwise(read, content):
    assert read(content) == read(TEXT)


def test_code_pages(read):
    with pytest.warns(UserWarning, match="Windows-1252.*José"):
        assert read(TEXT.encode("cp1252")) == read(TEXT)
    russian = "source,target\nАлексей,Мария\n".encode("cp1251")
    assert read(russian, encoding="cp1251").actors == ("Алексей", "Мария")
    for content in russian, TEXT.encode() + "Zoë,Al\n".encode("cp1252"):
        with pytest.raises(ValueError, match=r"line \d: .*encoding="):
            read(content)


def test_what_is_not_text(read, monkeypatch):
    with pytest.raises(ValueError, match="binary data"):
        read(b"\x89XYZ\r\n\x1a\n\0\0\0\rIHDR")
    with pytest.raises(ValueError, match="damaged"):
        read(gzip.compress(TEXT.encode())[:-9])
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10)
    with pytest.raises(ValueError, match="unpacks to"):
        read(gzip.compress(TEXT.encode()))
