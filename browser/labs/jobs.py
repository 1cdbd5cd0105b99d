"""The jobs that a page can ask for. Each gets the editor's files in a folder of its own."""

import base64
import importlib
import json
import runpy
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path

from doscount.course.checking import Mistake
from doscount.course.folder import SOLUTION, check_student, start
from doscount.course.trial import feedback_of
from doscount.errors import InputError
from labs.drawing import Data
from labs.watching import Lab, Watch


def serve(orders: str, draw: Callable[[str], None], is_stopped: Callable[[], bool]) -> str:
    """From a job to its `Ending`, both as JSON. `page/python.js` is the other side."""
    job, paths = json.loads(orders), sys.path.copy()
    with tempfile.TemporaryDirectory() as scratch:
        watch = Watch(Path(scratch, job.get("folder", "work")), is_stopped)
        ending: Data
        try:
            _write(job, watch.folder)
            with watch.watching():
                ending = {"value": _do(job, watch, draw), "place": watch.place}
        except InputError as error:
            ending = {"error": str(error).replace("--student", "Your ID"), "refused": True}
        except BaseException as error:
            ending = _describe(error, watch.folder)
        finally:
            sys.path[:] = paths
            for file in watch.folder.glob("*.py"):
                sys.modules.pop(file.stem, None)
            sys.stdout.flush()
    return json.dumps(ending)


def _write(job: Data, folder: Path) -> None:
    if "student" in job:
        start(job["name"], folder, job["student"])
    folder.mkdir(exist_ok=True)
    for name, text in job["files"].items():
        (folder / name).write_text(text, encoding="utf-8", errors="replace")


def _do(job: Data, watch: Watch, draw: Callable[[str], None]) -> str | None:
    folder = watch.folder
    match job["kind"]:
        case "lab":
            importlib.import_module(f"labs.{job['name']}").run(Lab(watch, draw), **job["settings"])
        case "check":
            watch.seconds, student = job["seconds"], check_student(job["student"])
            return feedback_of(job["name"], student, job["position"], folder / SOLUTION)
        case "experiment":
            sys.path.insert(0, str(folder))
            runpy.run_path(str(folder / "experiment.py"), run_name="__main__")
        case "download":
            archive = shutil.make_archive(str(folder), "zip", folder.parent, folder.name)
            return base64.b64encode(Path(archive).read_bytes()).decode()
    return None


def _describe(error: BaseException, folder: Path) -> Data:
    """The error, and the innermost line of the student's files that led to it."""
    places = [(at.f_code.co_filename, line) for at, line in traceback.walk_tb(error.__traceback__)]
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        places.append((error.filename, error.lineno))
        text = error.msg
    if not isinstance(error, Mistake):
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
    own = [{"file": Path(f).name, "line": line} for f, line in places if Path(f).parent == folder]
    return {"error": text[:1000], "place": own[-1] if own else None}
