"""The table of methods. Help, docs, refusals and the cross test are all made from it.

A row names a module of this package, which is imported only when the method runs. The module has a
function for each question of the row, named after the question, and may have `configure`:

    def configure(method: str, options: MethodOptions) -> Settings
    def count(run: Run, problem: Problem, question: CountQuestion, settings: Settings) -> Findings

A method that answers different questions in different ways has a row for each way.
"""

from dataclasses import dataclass

from doscount.errors import InputError, check_choice
from doscount.model.features import Feature


@dataclass(frozen=True)
class Method:
    """One row.

    Attributes:
        gives: what kind of answer, for people.
        takes: the features that it understands. `solve` encodes the others away, or refuses.
        options: its own, from `MethodOptions`.
        refuses: the shared options that mean nothing to it.
        step_cost: what one of its steps counts for under `auto`, so that all take about as long.
        open_ended: it has no end of its own, so with no budget it stops at 5% or after 60 s.
    """

    name: str
    module: str
    questions: tuple[str, ...]
    gives: str
    summary: str
    takes: frozenset[Feature] = frozenset()
    options: tuple[str, ...] = ()
    refuses: tuple[str, ...] = ()
    step_cost: int = 1
    open_ended: bool = False


EVERYTHING = frozenset(Feature)
ENERGIES = frozenset({Feature.SOFT_WEIGHTS, Feature.HARD_CONSTRAINTS, Feature.LINEAR})
FLIPS = ENERGIES | {Feature.LITERAL_WEIGHTS}
MODELS = frozenset({Feature.LITERAL_WEIGHTS, Feature.PROJECTION})
INTEGER_PROGRAMS = frozenset({Feature.LINEAR, Feature.MANY_VALUES})

WANG_LANDAU = ("saturate", "initial_factor", "reduction", "flatness", "rounds", "check_every")
RESTRICTING = ("trials", "samples", "cutoff", "residual")
SAMPLECOUNT = ("confidence", "slack", "group", *RESTRICTING)
SAT_CALL = 500  # flips
SPLITTING = ("particles", "rho", "sweeps", "replicas")

METHODS = (
    Method(
        "auto",
        "auto.estimate",
        ("estimate",),
        gives="the best it can",
        summary="Exact where that is cheap, part by part; else the better sampler.",
        takes=EVERYTHING,
        options=("saturate",),
        open_ended=True,
    ),
    Method(
        "auto",
        "auto.partition",
        ("partition",),
        gives="the best it can",
        summary="Exact where that is cheap, part by part; else an estimate between proved bounds.",
        takes=EVERYTHING,
        options=("saturate",),
        open_ended=True,
    ),
    Method(
        "auto",
        "auto.count",
        ("count",),
        gives="the best it can",
        summary="Exact counters, estimators and bounds, side by side.",
        takes=EVERYTHING,
        options=SAMPLECOUNT,
        open_ended=True,
    ),
    Method(
        "auto",
        "auto.marginals",
        ("marginals",),
        gives="the best it can",
        summary="Exact by elimination where that fits; else sampled.",
        takes=EVERYTHING - {Feature.PROJECTION, Feature.NEGATIVE_WEIGHTS},
        open_ended=True,
    ),
    Method(
        "auto",
        "auto.sample",
        ("sample",),
        gives="the best it can",
        summary="Exactly uniform if it can, else provably nearly, else heuristically.",
        takes=EVERYTHING,
        open_ended=True,
    ),
    Method(
        "exact",
        "density.methods",
        ("estimate", "partition"),
        gives="exact",
        summary="Tries every assignment of each component, up to 32 variables.",
        takes=ENERGIES,
        options=("saturate",),
    ),
    Method(
        "exact",
        "counting.exact",
        ("count",),
        gives="exact",
        summary="Search with components and caching; Ganak, where it is installed.",
        takes=EVERYTHING,
    ),
    Method(
        "elimination",
        "elimination",
        ("estimate", "count", "partition"),
        gives="exact",
        summary="Sums out one variable at a time, or refuses at once if the problem is too wide.",
        takes=EVERYTHING - {Feature.PROJECTION},
    ),
    Method(
        "walk",
        "density.methods",
        ("estimate", "count", "partition"),
        gives="estimate",
        summary="Transition-matrix Monte Carlo: a random walk that visits all energies alike.",
        takes=FLIPS,
        options=("saturate",),
        open_ended=True,
    ),
    Method(
        "walk",
        "density.sample",
        ("sample",),
        gives="heuristic samples",
        summary="Keeps assignments that the walk passes.",
        takes=ENERGIES,
        open_ended=True,
    ),
    Method(
        "elimination",
        "elimination",
        ("marginals", "sample"),
        gives="exact",
        summary="Sums out the variables, and then goes back through them; or refuses at once.",
        takes=EVERYTHING - {Feature.PROJECTION, Feature.NEGATIVE_WEIGHTS},
    ),
    Method(
        "annealing",
        "annealing.methods",
        ("estimate", "count", "partition", "marginals", "sample"),
        gives="estimate",
        summary="Population annealing. Leaves to the walk: rare levels, very unequal weights.",
        takes=FLIPS - {Feature.LINEAR} | {Feature.PARITY},
        refuses=("walkers",),
        open_ended=True,
    ),
    Method(
        "ground",
        "ground.restarts",
        ("estimate",),
        gives="an upper bound on the least energy",
        summary="Simulated annealing, recombined by elimination. Its count is a lower bound.",
        takes=ENERGIES,
        refuses=("walkers",),
        open_ended=True,
    ),
    Method(
        "maxsat",
        "maxsat.methods",
        ("estimate", "sample"),
        gives="proved lowest levels",
        summary="Proves the least energy by cores (Morgado and others 2014), and counts its level.",
        takes=ENERGIES,
        open_ended=True,
    ),
    Method(
        "polynomial",
        "maxsat.polynomial",
        ("estimate",),
        gives="exact",
        summary="One weighted count, whose digits are the levels. For small whole weights.",
        takes=ENERGIES - {Feature.LINEAR},
    ),
    Method(
        "flatsat",
        "density.methods",
        ("estimate", "count", "partition"),
        gives="estimate",
        summary="MCMC-FlatSat: Wang-Landau sampling (Ermon, Gomes and Selman 2010).",
        takes=FLIPS,
        options=WANG_LANDAU,
    ),
    Method(
        "focused",
        "density.methods",
        ("estimate", "count", "partition"),
        gives="estimate",
        summary="FocusedFlatSAT: flips aimed at violated clauses (Ermon and others 2011).",
        takes=FLIPS,
        options=(*WANG_LANDAU, "focus"),
    ),
    Method(
        "uniform",
        "density.methods",
        ("estimate",),
        gives="baseline",
        summary="Random assignments, which show only the common energies.",
        takes=ENERGIES,
        options=("saturate",),
    ),
    Method(
        "metropolis",
        "density.methods",
        ("estimate",),
        gives="baseline",
        summary="A chain at one temperature, reweighted.",
        takes=ENERGIES - {Feature.HARD_CONSTRAINTS},
        options=("saturate", "temperature"),
    ),
    Method(
        "gibbs",
        "density.gibbs",
        ("partition",),
        gives="baseline",
        summary="A product of ratios from Gibbs chains, at rising B.",
        takes=ENERGIES,
        options=("saturate",),
    ),
    Method(
        "planar",
        "density.planar",
        ("partition",),
        gives="exact",
        summary="Only for an open Ising grid with no field.",
        takes=ENERGIES,
        options=("saturate",),
    ),
    Method(
        "approxmc",
        "sat.approxmc",
        ("count",),
        gives="guaranteed estimate",
        summary="Hashing with random parities (Chakraborty, Meel and Vardi 2016).",
        takes=MODELS,
        step_cost=SAT_CALL,
        options=("epsilon", "confidence"),
    ),
    Method(
        "approxmc",
        "sat.sampling",
        ("sample",),
        gives="nearly uniform samples",
        summary="Models from random cells, as in UniGen; exactly uniform if they are few.",
        takes=MODELS,
        step_cost=SAT_CALL,
        options=("confidence",),
    ),
    Method(
        "sampleminisat",
        "sat.sampleminisat",
        ("count",),
        gives="estimate",
        summary="Importance sampling with a SAT solver (Gogate and Dechter 2007).",
        takes=MODELS,
        step_cost=SAT_CALL,
        options=("proposal", "confidence"),
        open_ended=True,
    ),
    Method(
        "sampleminisat",
        "sat.sampling",
        ("sample",),
        gives="heuristic samples",
        summary="Models that a SAT solver completes, resampled by their importance weights.",
        takes=MODELS,
        step_cost=SAT_CALL,
        open_ended=True,
    ),
    Method(
        "sampleminisat",
        "sat.marginals",
        ("marginals",),
        gives="estimate",
        summary="Shares among the models that a SAT solver completes, by their importance weights.",
        takes=MODELS - {Feature.PROJECTION},
        step_cost=SAT_CALL,
        open_ended=True,
    ),
    Method(
        "sampleminisat",
        "maxsat.histogram",
        ("estimate",),
        gives="the common levels",
        summary="A histogram of the feasible assignments that a SAT solver completes.",
        takes=ENERGIES - {Feature.LINEAR},
        step_cost=SAT_CALL,
        open_ended=True,
    ),
    Method(
        "minibucket",
        "bounds.minibucket",
        ("count", "partition"),
        gives="upper bound, estimate",
        summary="Weighted mini-buckets (Liu and Ihler 2011), and importance sampling from them.",
        takes=EVERYTHING - {Feature.PROJECTION},
        options=("confidence",),
        open_ended=True,
    ),
    Method(
        "minibucket",
        "bounds.minibucket",
        ("marginals",),
        gives="estimate",
        summary="Importance sampling from weighted mini-buckets.",
        takes=EVERYTHING - {Feature.PROJECTION, Feature.NEGATIVE_WEIGHTS},
        open_ended=True,
    ),
    Method(
        "trw",
        "bounds.trw",
        ("partition",),
        gives="upper bound",
        summary="Tree-reweighted belief propagation (Wainwright, Jaakkola and Willsky 2005).",
        takes=EVERYTHING - {Feature.PROJECTION},
        refuses=("rel_error",),
    ),
    Method(
        "meanfield",
        "bounds.meanfield",
        ("partition",),
        gives="bounds",
        summary="Rough but quick: mean field from below, and Hölder's inequality from above.",
        takes=EVERYTHING - {Feature.PROJECTION},
        refuses=("rel_error",),
    ),
    Method(
        "samplesearch",
        "sat.samplesearch",
        ("partition",),
        gives="estimate",
        summary="Importance sampling from a join graph, with a SAT solver (Gogate, Dechter 2011).",
        takes=EVERYTHING - MODELS - {Feature.NEGATIVE_WEIGHTS},
        step_cost=SAT_CALL,
        options=("confidence",),
        open_ended=True,
    ),
    Method(
        "samplecount",
        "counting.samplecount",
        ("count",),
        gives="lower bound",
        summary="Fixes balanced variables by coin tosses (Gomes and others 2007).",
        options=SAMPLECOUNT,
        refuses=("rel_error",),
    ),
    Method(
        "approxcount",
        "counting.approxcount",
        ("count",),
        gives="baseline",
        summary="Multiplies sampled shares, with no guarantee (Wei and Selman 2005).",
        options=RESTRICTING,
        refuses=("rel_error",),
    ),
    Method(
        "karpluby",
        "counting.karp_luby",
        ("count",),
        gives="estimate",
        summary="Only for a DNF: samples its terms, and corrects for overlap (Karp and Luby 1983).",
        takes=frozenset({Feature.DNF, Feature.LITERAL_WEIGHTS, Feature.PROJECTION}),
        open_ended=True,
    ),
    Method(
        "ssm",
        "splitting.methods",
        ("count",),
        gives="estimate",
        summary="The smoothed splitting method (Cérou, Guyader, Rubinstein and Vaisman 2011).",
        options=(*SPLITTING, "splits", "smoothing", "levels", "iid"),
    ),
    Method(
        "splitting",
        "splitting.methods",
        ("count",),
        gives="estimate",
        summary="Multilevel splitting on the number of satisfied constraints.",
        takes=INTEGER_PROGRAMS,
        options=SPLITTING,
    ),
    Method(
        "enhanced",
        "splitting.methods",
        ("count",),
        gives="estimate",
        summary="Splitting with screening and cloning.",
        takes=INTEGER_PROGRAMS,
        options=(*SPLITTING, "splits"),
    ),
    Method(
        "direct",
        "splitting.methods",
        ("count",),
        gives="lower bound",
        summary="The number of distinct solutions that enhanced splitting meets.",
        takes=INTEGER_PROGRAMS,
        options=(*SPLITTING, "splits"),
    ),
    *(
        Method(
            name,
            f"learning.{module}",
            ("learn",),
            gives=gives,
            summary=summary,
            takes=ENERGIES,
            options=(*WANG_LANDAU[1:], "focus") if name == "focused" else (),
            refuses=("evidence", "ignore_header", "assume", "objective"),
            open_ended=name in ("auto", "walk"),
        )
        for name, module, gives, summary in (
            ("auto", "auto", "the best it can", "Elimination where that is cheap; else the walk."),
            ("elimination", "elimination", "exact", "One exact pass for each step of the fit."),
            ("exact", "joint_density", "exact", "Fits to the enumerated joint density."),
            ("walk", "joint_density", "estimate", "Fits to the joint density that the walk gets."),
            ("focused", "joint_density", "estimate", "Fits to FocusedFlatSAT's joint density."),
        )
    ),
)

# Flags that change the question: the methods that can answer it then, and by which module.
EXTRAS = {
    "magnetisation": {
        "auto": "auto.magnetisation",
        **dict.fromkeys(("exact", "elimination", "polynomial"), "joint"),
        "walk": "density.methods",
        "annealing": "annealing.methods",
    },
    "beta": {"auto": "auto.sample", "elimination": "elimination", "annealing": "annealing.methods"},
    "all": {"auto": "every", "elimination": "every"},
}


def methods_for(question: str) -> dict[str, Method]:
    """By name. The first is the default."""
    return {row.name: row for row in METHODS if question in row.questions}


def method_named(name: str, question: str) -> Method:
    rows = methods_for(question)
    words = str(name).lower().replace("_", "-").replace("-", " ")
    meant = [it for it, row in rows.items() if words in row.summary.lower().replace("-", " ")]
    if name not in rows and len(words) > 4 and len(meant) == 1:
        raise InputError(f"there is no --method {name!r}; did you mean {meant[0]}?")
    check_choice("method", name, rows)
    return rows[name]


def module_for(row: Method, question: str, extra: str | None) -> str:
    if extra is not None and row.name not in EXTRAS[extra]:
        able = ", ".join(name for name in EXTRAS[extra] if name in methods_for(question))
        raise InputError(f"--{extra} is for --method {able}, not {row.name}")
    return row.module if extra is None else EXTRAS[extra][row.name]


def takes_in_words(row: Method) -> str:
    lacking = [feature for feature in Feature if feature not in row.takes]
    if len(lacking) < 3:
        return f"all but {' and '.join(lacking)}" if lacking else "everything"
    return ", ".join(feature for feature in Feature if feature in row.takes) or "clauses only"
