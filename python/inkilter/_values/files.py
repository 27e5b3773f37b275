"""Text from files in any common encoding, and files written whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import os
import re
import stat
import unicodedata
import warnings
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from .errors import InputError
from .labels import show

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
#: The most bytes that a compressed file or a workbook may unpack to.
LARGEST_UNPACKED = 1 << 30
#: Western text seldom has three accents in a row, while other code pages read as little else.
_OTHER_SCRIPT = re.compile(r"[^\x00-\x7f\xa0]{3,}")
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([A-Za-z][\w.-]*)["']""")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{show(path)} is not the path of a file")
    return Path(path)


@contextlib.contextmanager
def reading(path: FilePath) -> Iterator[bytes]:
    """Gives a file's bytes, unpacked if it is gzip, and puts its name before any complaint about them."""
    try:
        data = as_path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with naming(path):
        yield _unpacked(data) if data.startswith(b"\x1f\x8b") else data


@contextlib.contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Puts a file's name before any complaint."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _unpacked(data: bytes) -> bytes:
    packed = gzip.GzipFile(fileobj=io.BytesIO(data))
    unpacked = io.BytesIO()
    try:
        while unpacked.write(packed.read(1 << 20)):
            if unpacked.tell() > LARGEST_UNPACKED:
                raise InputError("the file unpacks to more than the limit of 1 GiB; unpack it first")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the compressed file is damaged or cut short ({error})") from None
    return unpacked.getvalue()


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252 as text whose lines end in a line feed."""
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and data[:400].count(0) > len(data[:400]) / 5:
        encodings = ["utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"]
    try:
        text = data.decode(encodings[0]) if encodings else _decode_unmarked(data)
    except UnicodeDecodeError:
        raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8") from None
    text = text.rstrip("\x1a").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"line {line} holds binary data, not text: {show(control[0])}")
    return unicodedata.normalize("NFC", text)


def _decode_unmarked(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if declared := _DECLARED.match(data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            raise InputError(
                f"the file declares the encoding {show(declared[1].decode())}, which cannot read it"
            ) from None
    text = data.decode("cp1252")
    if other := _OTHER_SCRIPT.search(text):
        warnings.warn(
            f"read as Windows-1252, which gives {show(other[0])}; if that is wrong, save as UTF-8", stacklevel=2
        )
    elif _ACCENT_IN_UTF8.search(data):
        raise InputError(f"line {line} is not UTF-8, while other text in the file is; save it all as UTF-8")
    return text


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
