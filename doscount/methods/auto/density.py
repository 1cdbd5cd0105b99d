"""`estimate` and `partition` with `--method auto`."""

from doscount.methods.auto.sampling import sampled
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.questions.partition import PartitionFindings, PartitionQuestion
from doscount.methods.solve import hand_over
from doscount.model.problem import Problem
from doscount.runs.run import Run


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: Parameters
) -> DensityFindings:
    if _is_walk_of_format_1(run):
        return hand_over(run, "walk", problem, question)
    return sampled(run, problem, question)


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: Parameters
) -> PartitionFindings:
    if _is_walk_of_format_1(run):
        return hand_over(run, "walk", problem, question)
    return sampled(run, problem, question)


def _is_walk_of_format_1(run: Run) -> bool:
    """In those checkpoints `auto` was the walk, and kept its state outside any stage."""
    return "enumerated" in run.saved
