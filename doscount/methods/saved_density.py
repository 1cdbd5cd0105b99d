"""Z from a density that is already known. No method runs, but the verdict is the same one."""

from dataclasses import fields, replace
from typing import cast

from doscount.errors import InputError
from doscount.methods.questions.partition import (
    UPPER_BOUND,
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.verdict import PREFIX, sampling_doubts, verdict
from doscount.refimpl.thermodynamics import point
from doscount.results.base import Header, Result
from doscount.results.density import Density
from doscount.results.partition import Partition
from doscount.runs.budget import DEFAULT_REL_ERROR
from doscount.runs.options import Options


def partition_of(density: Density, question: PartitionQuestion, options: Options) -> Partition:
    density._check_betas(question.betas)
    if density._averages is not None:
        question = replace(question, magnetisation=0)
    elif question.magnetisation is not None and len(density.energies):
        raise InputError("this density has no magnetisation; make it with estimate --magnetisation")
    findings = _findings(density, question.betas).reconciled()
    judged = verdict(findings, options.get("rel_error") or DEFAULT_REL_ERROR)
    header = cast(Header, {field.name: getattr(density, field.name) for field in fields(Result)})
    notes = [each for each in density.warnings if not each.startswith(PREFIX)]
    header["warnings"] = [*notes, *[UPPER_BOUND] * density.merged, *judged.warnings]
    header["status"] = judged.status
    result = question.result(None, findings, header)
    result._write_files(options.get("out"), options.get("plot"))
    return result


def _findings(density: Density, betas: tuple[float, ...]) -> PartitionFindings:
    engine, sampled = " and ".join(density.engines), density.status != "exact"
    if not len(density.energies):
        unknown = PartitionFindings(points=[Thermodynamics()] * len(betas))
        return unknown if sampled else PartitionFindings.infeasible(betas, engine)
    profiles = [density._profile()]
    points = [point(beta, profiles) for beta in betas]
    walkers = max(1, len(density._deviations)) * sampled
    return PartitionFindings(
        points=[Thermodynamics.of(each, engine, sampled) for each in points],
        doubts=sampling_doubts(walkers, all(each.vouched for each in points), (), "Z"),
    )
