"""Text from files in any common encoding, and files written whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._errors import InputError
from .._labels import show

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FOREIGN = {
    b"\x1f\x8b": "is compressed; unpack it first",
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook; save it as .xlsx or CSV",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{show(path)} is not the path of a file")
    return Path(path)


@contextlib.contextmanager
def reading(path: FilePath) -> Iterator[bytes]:
    """Gives a file's bytes, and puts its name before any complaint about them."""
    try:
        data = as_path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        yield data
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252 as text whose lines end in a line feed."""
    for signature, cause in _FOREIGN.items():
        if data.startswith(signature):
            raise InputError(f"the file {cause}")
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and data[:400].count(0) > len(data[:400]) / 5:
        encodings = ["utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(encoding).rstrip("\x1a").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            if control := _CONTROL.search(text):
                raise InputError(f"line {text.count(chr(10), 0, control.start()) + 1} holds binary data, not text")
            return text
    raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252")


@contextlib.contextmanager
def _scratch_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """Gives the file that `path` leads to, and a new empty file beside it that is gone afterwards."""
    try:
        target = Path(os.path.realpath(as_path(path)))
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is {'a folder' if target.is_dir() else 'not an ordinary file'}")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        scratch = target.with_name(f".inkilter-{os.urandom(6).hex()}.tmp")
        scratch.touch(exist_ok=False)
        try:
            yield target, scratch
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_writable(path: FilePath) -> None:
    with _scratch_beside(path):
        pass


def write_atomically(path: FilePath, chunks: Iterable[bytes]) -> None:
    with _scratch_beside(path) as (target, scratch):
        with scratch.open("wb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
