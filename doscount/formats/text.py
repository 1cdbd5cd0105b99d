"""From a file as it was saved to the clean text that every reader sees.

Compression and encoding are told from the first bytes, never from the name. What comes out is
UTF-8 in which every line ends in a line feed and every other blank is a plain space. It stays as
bytes, which NumPy can scan, and in which one wide character does not quadruple the whole file.
"""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from doscount.errors import InputError, printable
from doscount.files import FileName
from doscount.formats.binary import NPY, array_as_text, refuse_binary

MAX_BYTES = 512 * 2**20  # unpacked
MAX_WORDS = 20_000_000  # for the formats that are read a word at a time
BLOCK = 2**20

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# With no byte-order mark, the zero bytes around the first character tell. UTF-32 must come first.
_WIDE_ENCODINGS = {
    rb"\xff\xfe\0\0|[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\xfe\xff|\0\0\0[^\0]": "utf-32-be",
    rb"\xff\xfe|[^\0]\0": "utf-16-le",
    rb"\xfe\xff|\0[^\0]": "utf-16-be",
}
_BLANKS = bytes.maketrans(b"\r\t\v\f", b"\n   ")
# What word processors and web pages put in place of a space, a minus sign, or nothing.
_LOOKALIKES = {" ": "\xa0\u2002\u2003\u2009\u202f\u3000", "-": "\u2212\u2013", "": "\ufeff\u200b"}
_WORD_MARKS = bytes(b" w"[byte not in b" \n+-*;,("] for byte in range(256))


@dataclass(eq=False, repr=False)
class Text:
    """The clean text of one file. A place in it is an offset into `data`."""

    path: str
    data: bytes
    warnings: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return Path(self.path).name

    @property
    def content(self) -> str:
        return self.data.decode()

    @property
    def is_saved_result(self) -> bool:
        return bool(re.match(rb"\s*\{", self.data)) and b'"format_version"' in self.data

    def line(self, place: int) -> int:
        return self.data.count(b"\n", 0, place) + 1

    def refusal(self, place: int | None, cause: str, remedy: str) -> InputError:
        line = "" if place is None else f", line {self.line(place)}"
        return InputError(f"{self.path}{line}: {cause}; {remedy}")

    def warn(self, message: str) -> None:
        if (warning := f"{self.path}: {message}") not in self.warnings[-20:]:
            self.warnings.append(warning)

    def check_words(self, most: int = MAX_WORDS) -> None:
        """Refuse a text with too many words, before a reader makes an object of each."""
        if len(self.data) < 2 * most:
            return
        blocks = (self.data[at : at + BLOCK + 1] for at in range(0, len(self.data), BLOCK))
        if sum(block.translate(_WORD_MARKS).count(b"w ") for block in blocks) > most:
            cause = f"it has more than {most:,} words and numbers, the limit for its format"
            raise self.refusal(None, cause, "use a smaller problem")


def quoted(word: bytes | bytearray | str) -> str:
    """A piece of a file, short and harmless, for a message."""
    text = word if isinstance(word, str) else word[:200].decode(errors="replace")
    return f"'{printable(text[:40])}{'...' if len(text) > 40 else ''}'"


def read_text(path: FileName) -> Text:
    """The text of a file, or of standard input if `path` is `-`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file name is needed, not a {type(path).__name__}")
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            data = _read_bounded(file, name)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name}: {cause}; check the name") from None
    return clean_text(data, name)


def clean_text(data: bytes, path: str) -> Text:
    """The text of a file whose bytes are `data`."""
    data = _unpacked(data, path)
    refuse_binary(data, path)
    if data.startswith(NPY):
        data = array_as_text(data, path, MAX_WORDS)
    data = _as_utf8(data, path).rstrip(b"\x1a")  # DOS marked the end with Ctrl-Z
    if not data.isascii():
        for plain, lookalikes in _LOOKALIKES.items():
            for lookalike in lookalikes:
                data = data.replace(lookalike.encode(), plain.encode())
    data = data.replace(b"\r\n", b"\n").translate(_BLANKS)
    text = Text(path, data if data.endswith(b"\n") else data + b"\n")
    if b"\0" in data:
        remedy = "if it is an archive, unpack it; only gzip, bzip2 and xz are read directly"
        raise text.refusal(data.index(b"\0"), "this is not text, for it has a zero byte", remedy)
    return text


def _read_bounded(file: Any, path: str) -> bytes:
    whole = io.BytesIO()
    while block := file.read(BLOCK):
        if whole.tell() + len(block) > MAX_BYTES:
            raise InputError(
                f"{path}: unpacked, it is larger than the limit of {MAX_BYTES >> 20} MiB; "
                "use a smaller problem"
            )
        whole.write(block)
    return whole.getvalue()


def _unpacked(data: bytes, path: str) -> bytes:
    for magic, unpacker in _UNPACKERS.items():
        if re.match(magic, data):
            try:
                with unpacker(io.BytesIO(data)) as file:
                    return _read_bounded(file, path)
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError(
                    f"{path}: the compressed data is damaged or cut off; get the file again"
                ) from None
    return data


def _as_utf8(data: bytes, path: str) -> bytes:
    wide = next((name for start, name in _WIDE_ENCODINGS.items() if re.match(start, data)), None)
    data = data.removeprefix(codecs.BOM_UTF8)
    if not wide and data.isascii():
        return data
    for encoding in [wide] if wide else ["utf-8", "cp1252", "latin-1"]:
        with contextlib.suppress(UnicodeError):
            return b"".join(part.encode() for part in codecs.iterdecode(_blocks(data), encoding))
    raise InputError(f"{path}: it starts like {wide} text, but is not; save it as UTF-8")


def _blocks(data: bytes) -> Iterator[bytes]:
    return (data[at : at + BLOCK] for at in range(0, len(data), BLOCK))
