"""`estimate` and its peers on files with known optima, degeneracies and densities.

python benchmarks/densities.py --data FOLDER [--results FOLDER] [--solvers doscount rc2 ...]

FOLDER/public/densities/index.json lists the files. Each is run with `--lowest 1` (the mode
`lowest`) and without (`whole`), for 10 s on two cores. A result is

  reached   if its least energy is the optimum;
  proved    if it is reached, and called optimal;
  counted   if, with --lowest 1, its level is the optimum and within 20% of the degeneracy, or is
            exact or converged where none is known;
  answered  if a whole density begins at the optimum and has 95% of the true levels within 20%;
            where those are not known, 90% of its levels must have an interval within 20%;
  empty     if it has no level;
  false     if it calls optimal what is not, lies below a proved optimum, gives a bound above the
            optimum, or is exact or converged while it misses the optimum or is 20% off.

The exit status is 1 if doscount gave a false one. Each result is kept in the folder of --results,
and what is there already is not run again. Keep runs with other --flags in another folder.

The solver `plain` is doscount without the extra `solvers`. The peers are RC2, toulbar2 and
dwave-samplers' simulated annealing. They seek the optimum alone, on one core each, two at a time.
The mode `hurried` takes each file whose optimum that annealing has reached, and gives `--lowest 1`
twice its time and a second.
"""

import argparse
import json
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import truth
from densities_runs import PEERS, Case, Outcome, by_doscount, by_peer, cases_in

OURS = ("doscount", "plain")
WORDS = {
    "lowest": ("reached", "proved", "counted", "empty", "false"),
    "whole": ("reached", "proved", "answered", "empty", "false"),
    "hurried": ("reached", "proved", "false"),
    "peer": ("reached", "proved"),
}
RC2_SECONDS = 5  # what RC2 proves so soon, doscount should prove
Results = dict[tuple[str, str, str], Outcome]  # by solver, mode and file


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--results", type=Path, metavar="FOLDER")
    add("--solvers", nargs="+", choices=[*PEERS, *OURS], default=["doscount"])
    add("--mode", nargs="+", choices=["lowest", "whole", "hurried"], help="default: all")
    add("--kind", choices=["structured", "spin"])
    add("--family", nargs="+")
    add("--name", nargs="+", help="only the files of these names, or whose names hold one")
    add("--seconds", type=float, default=10)
    add("--method", default="auto")
    add("--flags", default="", help='more flags for dos-cli, as in --flags="--jobs 1"')
    add("--again", action="store_true", help="replace the results that are kept")
    add("--tabulate", action="store_true", help="run nothing")
    add("--files", action="store_true", help="list the kept results too")
    return truth.arguments(parser)


def chosen(cases: list[Case], given: argparse.Namespace) -> list[Case]:
    names = {case.name for case in cases}
    parts = [part for part in given.name or [""] if part not in names]
    return [
        case
        for case in cases
        if given.kind in (None, case.kind)
        and (not given.family or case.family in given.family)
        and (case.name in (given.name or ()) or any(part in case.name for part in parts))
    ]


def place(given: argparse.Namespace) -> Path | None:
    return given.results and given.results / f"{given.method}-{given.seconds:g}s"


def measure(outcome: Outcome, case: Case, given: argparse.Namespace) -> Outcome:
    flags = ["--seed", "1", "--jobs", "2", "--method", given.method, *shlex.split(given.flags)]
    try:
        if outcome.solver in OURS:
            by_doscount(outcome, case, flags, outcome.solver == "doscount")
        else:
            by_peer(outcome, case)
    except subprocess.SubprocessError as error:
        outcome.notes.append(str(error))
    print(described(outcome, case), flush=True)
    if folder := place(given):
        folder.mkdir(parents=True, exist_ok=True)
        file = folder / f"{outcome.solver}-{outcome.mode}-{case.name}.json"
        file.write_text(json.dumps(asdict(outcome)))
    return outcome


def holds(word: str, it: Outcome, case: Case) -> bool:
    return bool(getattr(it, f"is_{word}")(case))


def described(it: Outcome, case: Case) -> str:
    parts = [f"{it.solver:9}{it.mode:8}{case.name[:21]:22}{it.status:12}{it.seconds:5.2f} s"]
    parts.append(" ".join(word for word in WORDS[it.mode] if holds(word, it, case)) or "-")
    if it.least_energy is not None and abs(it.least_energy - case.optimum) > case.tolerance:
        parts.append(f"energy {it.least_energy:.10g} for {case.optimum:.10g}")
    elif it.found_after is not None and it.least_energy is not None:
        parts.append(f"found in {it.found_after:.2f} s")
    if it.levels and it.mode == "whole":
        parts.append(f"{it.good_share(case):.0%} of the levels")
    elif it.levels:
        known = "" if case.degeneracy is None else f" for {case.degeneracy:.2f}"
        parts.append(f"log10 count {it.levels[0][1]:.2f}{known}")
    return "  ".join([*parts, *it.engines, *(it.notes[-1:] if it.status == "failed" else ())])


def cell(pairs: list[tuple[Outcome, Case]], files: int) -> str:
    pairs = [pair for pair in pairs if pair[0].status != "refused"]
    if not pairs:
        return ""
    words = WORDS[pairs[0][0].mode]
    text = " / ".join(str(sum(holds(word, *pair) for pair in pairs)) for word in words)
    return text if len(pairs) == files else f"{text} (of {len(pairs)})"


def tabulate(results: Results, cases: list[Case]) -> None:
    rows: dict[str, list[Case]] = {}
    for kind, title in (("structured", "all structured files"), ("spin", "all spin systems")):
        members = [case for case in cases if case.kind == kind]
        for case in members:
            rows.setdefault(case.family, []).append(case)
        rows |= {f"**{title}**": members} if members else {}
    possible = [(solver, mode) for solver in (*OURS, *PEERS) for mode in WORDS if mode != "hurried"]
    columns = [it for it in possible if any((*it, case.name) in results for case in cases)]
    print()
    for mode in dict.fromkeys(mode for _, mode in columns):
        print(f"{mode}: {' / '.join(WORDS[mode])}.")
    print("\n| family | files |", " | ".join(", ".join(it) for it in columns), "|")
    print("|---|--:|" + "---|" * len(columns))
    for title, members in rows.items():
        pairs = (
            [(results[key], case) for case in members if (key := (*it, case.name)) in results]
            for it in columns
        )
        cells = " | ".join(cell(each, len(members)) for each in pairs)
        print(f"| {title} | {len(members)} | {cells} |")


def compare(results: Results, cases: list[Case]) -> None:
    """Our times beside the peers', and the worst overrun of a budget."""
    lines = []
    for case in cases:
        rc2, dwave = (results.get((peer, "peer", case.name)) for peer in ("rc2", "dwave"))
        ours, hurried = (results.get(("doscount", it, case.name)) for it in ("lowest", "hurried"))
        if ours and rc2 and rc2.is_proved(case) and rc2.seconds <= RC2_SECONDS:
            said = f"proved, and ended in {ours.seconds:.2f} s" * ours.is_proved(case) or "MISSED"
            lines.append(f"{case.name}: RC2 proves it in {rc2.seconds:.2f} s; doscount: {said}")
        if hurried and dwave:
            said = f"reached within {hurried.seconds:.2f} s" * hurried.is_reached(case) or "MISSED"
            lines.append(
                f"{case.name}: dwave reaches it in {dwave.seconds:.2f} s; doscount: {said}"
            )
    print("", *sorted(lines, key=lambda line: "dwave" in line), sep="\n")
    if runs := [it for it in results.values() if it.solver in OURS]:
        worst = max(runs, key=lambda it: it.seconds - it.limit)
        print(
            f"The worst overrun is {max(worst.seconds - worst.limit, 0):.1f} s ({worst.name}, "
            f"{worst.mode}), and {max(max(it.wall - it.limit, 0) for it in runs):.1f} s with "
            "the start-up and the reading."
        )


def limit(mode: str, case: Case, results: Results, given: argparse.Namespace) -> float | None:
    if mode != "hurried":
        return float(given.seconds)
    dwave = results.get(("dwave", "peer", case.name))
    return 2 * dwave.seconds + 1 if dwave and dwave.is_reached(case) else None


def main() -> None:
    given = arguments()
    cases = chosen(cases_in(truth.folder("public") / "densities"), given)
    named = {case.name: case for case in cases}
    files = sorted(folder.glob("*.json")) if (folder := place(given)) else []
    kept = (Outcome(**json.loads(file.read_text())) for file in files)
    results = {(it.solver, it.mode, it.name): it for it in kept if it.name in named}
    for it in results.values() if given.files else ():
        print(described(it, named[it.name]))
    for solver in [] if given.tabulate else sorted(given.solvers, key=OURS.__contains__):
        modes = (given.mode or ["lowest", "whole", "hurried"]) if solver in OURS else ["peer"]
        missing = [
            (Outcome(solver, mode, case.name, seconds), case)
            for mode in modes
            for case in cases
            if (seconds := limit(mode, case, results, given))
            and (given.again or (solver, mode, case.name) not in results)
            and (solver, mode) != ("plain", "hurried")
        ]
        pool = ThreadPoolExecutor(1 if solver in OURS else 2)
        try:
            for it in pool.map(lambda pair: measure(*pair, given), missing):
                results[solver, it.mode, it.name] = it
        finally:
            pool.shutdown(cancel_futures=True)
    if len(cases) > 1:
        tabulate(results, cases)
    compare(results, cases)
    false = [it for it in results.values() if it.solver in OURS and it.is_false(named[it.name])]
    for it in false:
        print("FALSE:", described(it, named[it.name]))
    sys.exit(bool(false))


if __name__ == "__main__":
    main()
