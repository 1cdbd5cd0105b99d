"""`count --method auto`.

An exact counter has a core to itself for the whole run, and its answer ends the run at once.
Meanwhile the formula is simplified, and its easy components are counted. Only the *remainder* is
bounded and estimated.
"""

from dataclasses import replace

from doscount.methods.auto import count_rules as rules
from doscount.methods.auto.entries import Entry, tables_seconds
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import TRIAL, WALK
from doscount.methods.counting import exact
from doscount.methods.counting.components import Remainder
from doscount.methods.counting.samplecount import SampleCountSettings
from doscount.methods.counting.samplecount import configure as configure
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.parts import part_of
from doscount.model.problem import Problem
from doscount.runs import migrations
from doscount.runs.run import Run

# Each method as it is usually asked. The table gives it a role, a share and a condition.
BRIEF, BUILT_IN, GANAK, COMPONENTS = (
    Entry("exact", "exact", options={"counter": name})
    for name in ("brief", "built-in", "ganak", "components")
)
ELIMINATION = Entry("elimination", "exact", 0.6)
SAMPLECOUNT = Entry("samplecount", "bound", via=rules.remainder, setup=tables_seconds)
ANNEALING = Entry("annealing", "estimate", TRIAL, via=rules.rows_or_rest)
SAMPLESEARCH = Entry(
    "sampleminisat", "estimate", TRIAL, via=rules.remainder, options={"proposal": "learned"}
)
# So many rounds give a standard error of 5%, though the guarantee needs fewer.
HASHING = Entry("approxmc", "estimate", 1.5 * TRIAL, via=rules.remainder, options={"rounds": 17})

# With no core of its own, Ganak has its share of the time first.
COUNTERS = (
    replace(GANAK, role="background", share=0.4, when=rules.suits_ganak, waits=rules.only_waits),
    replace(BUILT_IN, role="background", when=rules.has_a_core_to_spare),
)

# A method that cannot take the problem refuses, and the next row has its turn. So does elimination
# where it would not finish, since it knows its cost beforehand.
TABLE = (
    # Exactly, as it is given.
    replace(BRIEF, share=0.05, most_seconds=0.1, when=rules.is_small),
    *COUNTERS,
    Entry("karpluby", "bound", when=rules.is_dnf),
    replace(BUILT_IN, share=0.15, when=rules.has_rows),
    replace(ELIMINATION, when=rules.has_rows),
    # Exactly, after simplifying. This row leaves the remainder.
    COMPONENTS,
    replace(ELIMINATION, via=rules.remainder),
    replace(BUILT_IN, when=rules.may_cancel, via=rules.remainder),
    # An upper bound and a lower one.
    Entry("minibucket", "bound", 0.04, rules.affords_a_bound, via=rules.rows_or_rest),
    replace(SAMPLECOUNT, share=0.1, when=rules.suits_sampling),
    # The estimators' trials, and a closer bound if one of them went well.
    replace(ANNEALING, when=rules.suits_sampling, setup=tables_seconds),
    replace(SAMPLESEARCH, when=rules.suits_the_solver),
    replace(WALK, when=rules.suits_the_walk, via=rules.rows_or_rest, setup=tables_seconds),
    replace(HASHING, when=rules.suits_hashing),
    replace(SAMPLECOUNT, share=0.3, when=rules.has_time_to_spare),
    # If no trial came to anything, each of these may have all that is left.
    Entry("enhanced", "fallback", when=rules.is_integer_program, via=rules.rows_or_rest),
    HASHING.as_fallback(rules.has_few_models),
    ANNEALING.as_fallback(rules.has_few_variables),
    SAMPLESEARCH.as_fallback(rules.can_simplify),
    SAMPLECOUNT.as_fallback(rules.suits_sampling),
)


def count(
    run: Run, problem: Problem, question: CountQuestion, settings: SampleCountSettings
) -> CountFindings:
    table: tuple[Entry, ...] = TABLE
    if kept := migrations.walked_part(run.memory, lambda it: part_of(problem, it).fingerprint()):
        part = rules.reduction(Remainder(part_of(problem, kept[0]), kept[1]))
        bound = Entry("samplecount", "bound", 0.15, via=lambda _: part)
        table = bound, replace(WALK, via=lambda _: part)
    return exact.concluded(run, problem, race(run, problem, question, table))
