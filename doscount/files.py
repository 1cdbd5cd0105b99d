"""Writing files whole or not at all."""

import os
import secrets
from collections.abc import Collection
from pathlib import Path
from typing import TypeAlias

from doscount.errors import InputError

FileName: TypeAlias = str | os.PathLike[str]

SAVE_SUFFIXES = (".json", ".csv")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def check_writable(name: FileName, suffixes: Collection[str] = ()) -> Path:
    """Refuse a path that could not be written later, and leave what is there untouched."""
    path = Path(name)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; choose another name")
    if not _is_device(path):
        draft = _draft(path.resolve())
        try:
            draft.touch()
            draft.unlink()
        except OSError as error:
            raise _refusal(path, error) from None
    return path


def write_whole(name: FileName, data: bytes) -> None:
    """Write beside the file and rename, so that a crash leaves the old file or the new."""
    path = Path(name)
    draft = _draft(path.resolve())
    try:
        if _is_device(path):
            path.write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _refusal(path, error) from None


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


def _refusal(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror}; choose another place")
