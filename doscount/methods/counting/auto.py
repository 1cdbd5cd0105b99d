"""`count --method auto`: a portfolio of counters that work side by side.

One core belongs to an exact counter for the whole run (`beside.py`), and its answer ends the run at
once. On the other cores, meanwhile:

1. the problem is simplified, and a SAT solver looks for a model;
2. the components that search or elimination can count are counted, and set aside (`components.py`);
3. estimators and bounds share what is left of the budget (`estimators.py`).
"""

import contextlib
import math

from doscount.errors import InputError
from doscount.methods.counting import components, estimators, exact
from doscount.methods.counting.beside import beside
from doscount.methods.counting.samplecount import SampleCountSettings as Settings
from doscount.methods.counting.samplecount import configure as configure
from doscount.methods.counting.search import Search, take_turns
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.solve import consult
from doscount.methods.verdict import LONGER, suffices
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.runs.run import Run, Stopped

# The first look, before any process is started: for a formula of this size, so many steps.
GLANCE_LITERALS, GLANCE_STEPS, GLANCE_SECONDS, GLANCE_SHARE = 100_000, 900_000, 0.1, 0.05
# With no budget given, an estimate of 5% ends the run once the exact counter has had this long.
PATIENCE_SECONDS = 10.0


def count(run: Run, problem: Problem, question: CountQuestion, settings: Settings) -> CountFindings:
    found = glance(run, problem)
    if not found.exact:
        with beside(run, problem) as counter, contextlib.suppress(Stopped):
            found = meanwhile(run, problem, counter.searches)
            if not suffices(found, run.rel_error):
                counter.wait()
            elif not found.exact and not run.options.get("rel_error"):
                counter.wait(PATIENCE_SECONDS - run.elapsed)
        if counter.found.exact and not found.exact:
            found = counter.found
        for failure in counter.found.doubts:
            run.warn(failure)
    return exact.concluded(run, problem, found)


def glance(run: Run, problem: Problem) -> CountFindings:
    """A tiny problem is counted before anything is imported or started."""
    if run.saved or len(problem.formula.literals) > GLANCE_LITERALS:
        return CountFindings()
    seconds = GLANCE_SECONDS if run.time_limit < math.inf else run.time_limit
    steps = min(GLANCE_STEPS, GLANCE_SHARE * run.step_limit)
    search = Search(problem, run.backend)
    take_turns([search], run.budget.limited(seconds, steps))
    return search.findings()


def meanwhile(run: Run, problem: Problem, searched_beside: bool) -> CountFindings:
    if run.interrupted:
        return CountFindings()
    if Feature.DNF in problem.features:
        with contextlib.suppress(InputError):  # it takes nothing but a pure DNF
            return consult(run, "karpluby", problem, CountQuestion())
    rest = components.count_what_is_easy(run, problem, searched_beside)
    if isinstance(rest, CountFindings):
        return rest
    if Feature.NEGATIVE_WEIGHTS in rest.problem.features or rest.factor < 0:
        return CountFindings(doubts=(f"negative weights allow only an exact count; {LONGER}",))
    return estimators.estimate(run, problem, rest)
