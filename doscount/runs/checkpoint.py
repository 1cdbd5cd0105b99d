"""Checkpoints: a zip archive of one JSON document and the NumPy arrays that it points to.

They hold data only. The archive's checksums reveal damage.
"""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from doscount.errors import InputError
from doscount.files import write_whole
from doscount.runs.migrations import upgrade

FORMAT_VERSION = 3
REMEDY = "it is left as it was; name another file, or remove it to start again"


def write(path: Path, identity: dict[str, Any], content: dict[str, Any]) -> None:
    """Save nested dictionaries and lists of numbers, strings and arrays."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:

        def store(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            name = f"{len(archive.filelist)}.npy"
            with archive.open(name, "w", force_zip64=True) as file:
                np.save(file, value, allow_pickle=False)
            return {"$array": name}

        document = {"format_version": FORMAT_VERSION, "identity": identity, "content": content}
        archive.writestr("checkpoint.json", json.dumps(document, default=store))
    write_whole(path, buffer.getvalue())


def read(path: Path, identity: dict[str, Any]) -> dict[str, Any]:
    """What `write` saved, provided that it is whole and was saved by a run of this identity."""
    try:
        with zipfile.ZipFile(path) as archive:
            if any(entry.compress_type != zipfile.ZIP_STORED for entry in archive.filelist):
                raise ValueError("checkpoints are not compressed")

            def fetch(value: dict[str, Any]) -> Any:
                if "$array" not in value:
                    return value
                return np.load(io.BytesIO(archive.read(value["$array"])), allow_pickle=False)

            document = json.loads(archive.read("checkpoint.json"), object_hook=fetch)
        version = document["format_version"]
        saved, content = dict(document["identity"]), dict(document["content"])
        upgrade(version, saved, content)
    except Exception:  # zipfile and NumPy answer damage with a dozen kinds of error
        raise InputError(f"{path} is damaged, or is not a checkpoint: {REMEDY}") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was saved by a newer doscount: upgrade to continue it")
    if version < 3:  # it named the walkers of `count --method auto` only by having them
        saved.setdefault("walkers", identity.get("walkers"))
    for key, value in json.loads(json.dumps(identity)).items():
        if key == "input" and saved.get(key) != value:
            raise InputError(f"the checkpoint {path} belongs to another input: {REMEDY}")
        if saved.get(key) != value:
            raise InputError(
                f"the checkpoint {path} belongs to a run with {key} {saved.get(key)}, "
                f"not {value}: {REMEDY}"
            )
    return content
