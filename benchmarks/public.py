"""doscount and its peers on competition and application files with published answers.

python benchmarks/public.py --data FOLDER --results FILE.jsonl [--solvers doscount ganak ...]

FOLDER/public/index.json lists the files. One is *answered* if the result is exact and right,
or an estimate within 20%. A result is *false* if it is exact and wrong, converged and more than 20%
off, or gives a bound that the truth breaks. The exit status is 1 if doscount gave a false one.

Each result is added to FILE.jsonl, and what is there already is not run again. So a run can be
resumed, and --tabulate prints the table from the file alone. With --seconds 0, doscount has its
default budget.

The solver `plain` is doscount without the extra `solvers`. The peers use one core each, and run two
at a time. Ganak is taken from this Python. pyapproxmc clashes with it, so install that and pygms in
another environment, and name its Python with --peer-python.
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
from public_runs import PEER_TASKS, Case, Outcome, add_marginals, by_doscount, by_peer, cases_in

OURS = ("doscount", "plain")
# These are judged by the published answer all the same, but do not change the exit status.
DISPUTED = {"linkage_15.uai": "(published: -76.6058; elimination and sampling agree on -73.9)"}
Results = dict[tuple[str, str], Outcome]  # by solver and file


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--results", type=Path, metavar="FILE.jsonl")
    add("--solvers", nargs="+", choices=[*OURS, *PEER_TASKS], help="default: doscount")
    add("--task", nargs="+", choices=["PR", "mc", "wmc", "pmc", "pwmc", "counting"])
    add("--family", nargs="+")
    add("--name", nargs="+", help="only the files whose names hold one of these")
    add("--seconds", type=float, default=10)
    add("--flags", default="", help='more flags for dos-cli, as in --flags="--method walk"')
    add("--marginals", action="store_true", help="check those of the PR files too")
    add("--peer-python", default=sys.executable, metavar="PYTHON")
    add("--tabulate", action="store_true", help="run nothing")
    add("--files", action="store_true", help="list the saved results too")
    return truth.arguments(parser)


def is_chosen(case: Case, given: argparse.Namespace) -> bool:
    tasks = {case.task} if case.task == "PR" else {case.task, "counting"}
    return (
        (not given.task or not tasks.isdisjoint(given.task))
        and (not given.family or case.family in given.family)
        and (not given.name or any(part in case.name for part in given.name))
    )


def measure(solver: str, case: Case, given: argparse.Namespace) -> Outcome:
    outcome = Outcome(solver, case.name, given.seconds)
    flags = ["--seed", "1", "--jobs", "2", *shlex.split(given.flags)]
    try:
        if solver in OURS:
            by_doscount(outcome, case, flags, solver == "doscount")
            if given.marginals:
                add_marginals(outcome, case, flags, solver == "doscount")
        else:
            by_peer(outcome, case, sys.executable if solver == "ganak" else given.peer_python)
    except subprocess.SubprocessError as error:
        outcome.notes.append(str(error))
        if outcome.kind == "unknown":
            outcome.kind = "failed"
        else:
            outcome.marginals_status = "failed"
    print(described(outcome, case), flush=True)
    if given.results:
        with given.results.open("a") as file:
            file.write(json.dumps(asdict(outcome)) + "\n")
    return outcome


def described(it: Outcome, case: Case) -> str:
    """Estimates and bounds as log10 of their ratio to the truth."""
    mark = "FALSE" if it.is_false(case) else "ok" if it.is_answered(case) else "-"
    kind = "converged" if it.converged else it.kind
    parts = [f"{it.solver:9}{case.name[:34]:35}{mark:6}{kind:10}{it.seconds:5.1f} s"]
    if it.kind == "estimate" or mark == "FALSE":
        parts.append(f"{it.gap(case):+.3f}")
    if it.kind != "exact":
        bounds = {"above": it.lower, "below": it.upper}
        parts += [f"{side} {b - case.log10:+.2f}" for side, b in bounds.items() if b is not None]
    if it.marginals_status:
        parts.append(f"marginals {it.marginals_status}, off by {it.marginals_error}")
    failed = "failed" in (it.kind, it.marginals_status)
    return "  ".join([*parts, *it.engines, *(it.notes[-1:] if failed else ())])


def cell(pairs: list[tuple[Outcome, Case]], files: int) -> str:
    """Answered, exact and false, and the factor by which the worst estimate is off."""
    if not pairs:
        return ""
    tests = Outcome.is_answered, Outcome.is_exact, Outcome.is_false
    text = " / ".join(str(sum(test(*pair) for pair in pairs)) for test in tests)
    if gaps := [abs(it.gap(case)) for it, case in pairs if it.kind == "estimate"]:
        text += f"; {10 ** max(gaps):.3g}x" if max(gaps) < 3 else f"; 1e{max(gaps):.0f}x"
    if tried := [it for it, _ in pairs if it.marginals_status]:
        text += f"; marginals {sum(it.has_marginals(0.01) for it in tried)} of {len(tried)}"
    return text if len(pairs) == files else f"{text} (of {len(pairs)})"


def tabulate(results: Results, cases: list[Case], solvers: list[str]) -> None:
    rows: dict[str, list[Case]] = {}
    for title, is_model in (("all counts", False), ("all UAI models", True)):
        members = [case for case in cases if (case.task == "PR") == is_model]
        for case in members:
            rows.setdefault(case.family, []).append(case)
        rows |= {f"**{title}**": members} if members else {}
    print("\nAnswered / exact / false; the worst estimate; marginals within 0.01.\n")
    print("| family | files |", " | ".join(solvers), "|")
    print("|---|--:|" + "---|" * len(solvers))
    for title, members in rows.items():
        columns = (
            [(results[solver, it.name], it) for it in members if (solver, it.name) in results]
            for solver in solvers
        )
        cells = " | ".join(cell(pairs, len(members)) for pairs in columns)
        print(f"| {title} | {len(members)} | {cells} |")


def compare(results: Results, cases: list[Case]) -> None:
    """Where a peer did better."""
    by_peers, lost, slow = 0, [], []
    for case in cases:
        ours, ganak = results.get(("doscount", case.name)), results.get(("ganak", case.name))
        peers = [results[key] for peer in PEER_TASKS if (key := (peer, case.name)) in results]
        by_peers += (answered := any(it.is_answered(case) for it in peers))
        if ours and answered and not ours.is_answered(case):
            lost.append(case.name)
        quick = ganak and ganak.is_exact(case) and ganak.seconds <= 0.7 * ganak.limit
        if ours and quick and not (ours.is_exact(case) and ours.seconds <= 1.2 * ganak.seconds + 1):
            slow.append(f"{case.name} ({ours.seconds:.1f} s, for {ganak.seconds:.1f} s)")
    if by_peers:
        print(f"\nSome peer answers {by_peers}. doscount loses:", ", ".join(lost) or "none")
        print("Not exact within 1.2 times Ganak's time and a second:", ", ".join(slow) or "none")


def main() -> None:
    given = arguments()
    cases = [case for case in cases_in(truth.folder("public")) if is_chosen(case, given)]
    resumed = given.results and given.results.exists()
    lines = given.results.read_text().splitlines() if resumed else []
    saved = (Outcome(**json.loads(line)) for line in lines)
    results = {(it.solver, it.name): it for it in saved if it.limit == given.seconds}
    for case in cases if given.files else []:
        for outcome in (it for it in results.values() if it.name == case.name):
            print(described(outcome, case))
    for solver in [] if given.tabulate else given.solvers or ["doscount"]:
        able = [it for it in cases if solver in OURS or it.task in PEER_TASKS[solver]]
        missing = [it for it in able if (solver, it.name) not in results]
        pool = ThreadPoolExecutor(1 if solver in OURS else 2)
        try:
            for future in [pool.submit(measure, solver, case, given) for case in missing]:
                results[solver, future.result().name] = future.result()
        finally:
            pool.shutdown(cancel_futures=True)
    present = {solver for solver, _ in results}
    tabulate(results, cases, [it for it in (*OURS, *PEER_TASKS) if it in present])
    compare(results, cases)
    ours = ((results.get((solver, case.name)), case) for solver in OURS for case in cases)
    false = [(it, case) for it, case in ours if it and it.is_false(case)]
    for it, case in false:
        print(described(it, case), DISPUTED.get(case.name, ""))
    sys.exit(any(case.name not in DISPUTED for _, case in false))


if __name__ == "__main__":
    main()
