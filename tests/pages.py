"""Runs the examples of the README and the manual, and holds what they print to the page.

    python tests/pages.py [--rewrite] [PAGE ...]

Each page runs from top to bottom in a scratch folder of its own, which holds `examples/`.
The tutorials are left to the site's build, which runs them.

    console             each `$ command` is run, and must print the lines below it
    sh, python          is run as one script, and must print the `text` block right after it, if any
    text title="a.cnf"  is saved under that name, for the blocks that follow

In an output, `...` stands for anything, and spacing and times do not count. A result's `input` and
`run` lines may be left out. A command may fail only if the page shows an `error` or a `FAIL`.
Where the clock decides the numbers (see `Example.is_fixed`), the command need only succeed.
A line `<!-- not run: the reason -->` before a block exempts it, and is listed in every report.
"""

import argparse
import contextlib
import difflib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).parents[1]
PATIENCE = 300  # seconds for one example, after which it is taken to hang
GAP = "..."
ENVIRONMENT = {
    "COLUMNS": "100",
    "MPLBACKEND": "agg",
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONUNBUFFERED": "1",
    "PYTHONUTF8": "1",
}

BLOCK = re.compile(
    r"^(?:<!-- not run: (?P<excuse>[^\n]+) -->\n+)?"
    r"```(?P<language>\w*)(?P<options>[^\n]*)\n(?P<body>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)
OUTPUT = re.compile(r"\n+```text\n(?P<shown>.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (?P<code>(?:.*\\\n)*.*)\n(?P<shown>(?:(?!\$ ).*\n)*)", re.MULTILINE)
INDENTED = re.compile(r"^ +(?:\$ |```)", re.MULTILINE)
FILE_NAME = re.compile(r'title="([\w.-]+)"')
TRAILER = re.compile(r"^(input|run)  .*\n(?: +\S.*\n)*", re.MULTILINE)
TIME = re.compile(r"\bin [\d.,]+ s\b")


@dataclass
class Example:
    """A command or a script, and the output that the page shows for it, at `span`."""

    line: int
    language: str
    code: str
    shown: str | None = None
    span: tuple[int, int] = (0, 0)

    def run(self, folder: Path) -> tuple[int, str]:
        """The exit status and the output. No process outlives the example."""
        shell = ["bash", "-e", "-o", "pipefail"]
        with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
            process = subprocess.Popen(
                [*([sys.executable] if self.language == "python" else shell), "-c", self.code],
                cwd=folder,
                env=os.environ | ENVIRONMENT,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
            try:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(PATIENCE)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            status = process.wait()
            output.seek(0)
            return status, "".join(f"{line.rstrip()}\n" for line in output)

    def may_fail(self) -> bool:
        return bool(re.search("^(error|FAIL)", self.shown or "", re.MULTILINE))

    def is_fixed(self) -> bool:
        """False if the clock has a say: under `--seconds`, or where `auto` samples and shares
        out time because it was given no `--steps`."""
        if re.search(r"^status +exact", self.shown or "", re.MULTILINE):
            return True
        if re.search("--seconds|seconds=", self.code):
            return False
        sampled = re.search(r"^status +(un)?converged", self.shown or "", re.MULTILINE)
        return not sampled or bool(re.search(r"--steps|--method (?!auto)", self.code))


def examples_in(block: re.Match[str]) -> Iterator[Example]:
    text, language = block.string, block["language"]

    def example(start: int, code: str, output: re.Match[str] | None) -> Example:
        shown = (output["shown"], output.span("shown")) if output else ()
        return Example(text.count("\n", 0, start) + 1, language, code, *shown)

    if language == "console":
        for command in COMMAND.finditer(text, *block.span("body")):
            yield example(command.start(), command["code"], command)
    elif language in ("sh", "bash", "python"):
        yield example(block.start("body"), block["body"], OUTPUT.match(text, block.end()))


def without_trailer(printed: str, shown: str) -> str:
    wanted = TRAILER.findall(shown)
    return TRAILER.sub(lambda line: line[0] if line[1] in wanted else "", printed)


def agrees(shown: str, printed: str) -> bool:
    shown, printed = (TIME.sub("in no time", " ".join(it.split())) for it in (shown, printed))
    return bool(re.fullmatch(".*".join(map(re.escape, re.split(r" ?\.{3} ?", shown))), printed))


def abridged(printed: str, shown: str) -> str:
    """What was printed, with gaps where the page has them."""
    lines, kept, position = printed.splitlines(keepends=True), [], 0
    pieces = [it.splitlines(keepends=True) for it in re.split(r"(?m)^\.{3}\n", shown)]
    for number, piece in enumerate(pieces):
        if number and piece:
            likeness = [difflib.SequenceMatcher(None, piece[0], it).ratio() for it in lines]
            position = max(range(position, len(lines)), key=likeness.__getitem__, default=position)
        is_last = number == len(pieces) - 1 and (piece or not number)
        taken = lines[position : None if is_last else position + len(piece)]
        position += len(taken)
        elided = [it for it in piece if GAP in it]
        kept.append("".join(next((it for it in elided if agrees(it, new)), new) for new in taken))
    return f"{GAP}\n".join(kept)


@dataclass
class Report:
    ran: int = 0
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    outputs: dict[tuple[int, int], str] = field(default_factory=dict)  # to write, by their spans

    def judge(self, example: Example, status: int, printed: str, rewrite: bool) -> None:
        self.ran += 1
        where, shown = f"line {example.line}: {example.code.splitlines()[0]}", example.shown
        if bool(status) != example.may_fail():
            self.faults.append(f"{where}\nexit status {status}\n{printed}")
        elif shown is not None and not agrees(shown, printed := without_trailer(printed, shown)):
            new = abridged(printed, shown)
            if rewrite:
                self.outputs[example.span] = new
                self.notes.append(f"{where}: rewritten, so read the text around it")
            elif example.is_fixed():
                old_and_new = shown.splitlines(keepends=True), new.splitlines(keepends=True)
                changes = difflib.unified_diff(*old_and_new, "shown", "printed")
                self.faults.append(f"{where}\n{''.join(changes)}")


def check(page: Path, rewrite: bool = False) -> Report:
    text, report, began = page.read_text(encoding="utf-8"), Report(), time.monotonic()
    if INDENTED.search(BLOCK.sub("", text)):
        report.faults.append("an indented example, which would escape this check")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copytree(ROOT / "examples", folder / "examples")
        for block in BLOCK.finditer(text):
            if block["excuse"]:
                report.notes.append(f"not run: {block['excuse']}")
            elif name := FILE_NAME.search(block["options"]):
                (folder / name[1]).write_text(block["body"], encoding="utf-8")
            else:
                for example in examples_in(block):
                    report.judge(example, *example.run(folder), rewrite)
    for (start, end), output in sorted(report.outputs.items(), reverse=True):
        text = text[:start] + output + text[end:]
    if report.outputs:
        page.write_text(text, encoding="utf-8")
    if report.ran:
        report.notes.insert(0, f"ran {report.ran} in {time.monotonic() - began:.0f} s")
    return report


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    manual = [it for it in sorted(ROOT.glob("docs/**/*.md")) if it.parent.name != "tutorials"]
    parser.add_argument("pages", nargs="*", type=Path, default=[ROOT / "README.md", *manual])
    parser.add_argument("--rewrite", action="store_true", help="put the real outputs in the pages")
    parser.add_argument("--jobs", type=int, default=2, help="how many pages run at once")
    given, faults = parser.parse_args(arguments), 0
    with ThreadPoolExecutor(given.jobs) as pool:
        reports = pool.map(lambda page: check(page, given.rewrite), given.pages)
        for page, report in zip(given.pages, reports, strict=True):
            for line in [*report.notes, *(f"FAULT at {it}" for it in report.faults)]:
                print(f"{os.path.relpath(page)}: {line}", flush=True)
            faults += len(report.faults)
    print(f"Examples that fail, or differ from their page: {faults}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
