"""How many assignments have each energy?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from doscount.errors import RunError
from doscount.methods.findings import Findings, Quantity
from doscount.methods.questions.base import Question, by_energy, spelled
from doscount.methods.questions.density_table import table_columns
from doscount.methods.questions.levels import (
    ONE,
    Joined,
    Level,
    join,
    level_of,
    plain_number,
    tie_tolerance,
    united,
)
from doscount.methods.verdict import LONGER, ROUNDING, sampling_doubts
from doscount.model.encoding import Encoding
from doscount.model.extremes import least_possible, resolution
from doscount.model.lowering import Scale
from doscount.model.problem import Problem, Weight
from doscount.refimpl.formula import IntArray
from doscount.refimpl.levels import coarsened, lowest_levels, with_ties_merged, worst_error
from doscount.refimpl.spectrum import NOTHING, Spectrum
from doscount.results.base import Header
from doscount.results.density import Density
from doscount.results.display import energy_text

MOST_SHARED_LEVELS = 1000  # of an exact spectrum, that pass to another method's findings


@dataclass(frozen=True, kw_only=True, eq=False)
class DensityFindings(Findings):
    """A spectrum, single levels, a witness and a bound: a method gives those that it has.

    The table is the levels joined to the spectrum, and the witness's energy is always in it.
    That no lower energy was missed takes a proof, or a sampler in equilibrium: one that has
    measured that very level, and passes its own checks. A search that merely finds nothing lower
    cannot vouch for it.

    Attributes:
        spectrum: its energies are integers, to which `scale` gives their meaning.
        least: the least such integer, if that is known though there is no witness.
        witness: the best assignment that was met. It is feasible.
        least_energy: the witness's. It is worked out afresh when the findings leave a method.
        bound: no assignment has a lower energy. Infinite if none is feasible.
        levels: those that are known one by one.
        complete_to: every energy up to this one that occurs is proved to be among `levels`.
        resolution: energies that differ by no more are the same.
        wanted: how many of the lowest levels were asked for; None for all. See `lowest`.
        merged: whether the spectrum's last level stands for all energies from its own upward.
        truncated: whether the spectrum stops short of the higher energies.
        history: the steps and the error after each round.
        moves: for each level, its energy and the six kinds of move.
        table_doubts: those of the doubts that the table gave rise to, which more proofs may lift.
    """

    subject = "the rarest level"

    spectrum: Spectrum = NOTHING
    scale: Scale = field(default_factory=Scale)
    least: int | None = None
    witness: IntArray | None = None
    least_energy: Weight | None = None
    bound: Weight = -math.inf
    levels: tuple[Level, ...] = ()
    complete_to: Weight = -math.inf
    resolution: float = 0.0
    wanted: int | None = None
    merged: bool = False
    truncated: bool = False
    history: list[list[float]] = field(default_factory=list)
    moves: list[list[float]] = field(default_factory=list)
    table_doubts: tuple[str, ...] = ()

    @classmethod
    def of_witness(
        cls,
        problem: Problem,
        witness: IntArray | None,
        *,
        bound: Weight = -math.inf,
        optimal: bool = False,
        count: Quantity = ONE,
    ) -> Self:
        """For a search. `count` is of the assignments of the witness's energy."""
        bare = cls(bound=max(bound, least_possible(problem)), resolution=resolution(problem))
        if witness is None or (energy := problem.energy(witness)) == math.inf:
            return bare
        level, bound = Level(energy, count), energy if optimal else bare.bound
        return replace(bare, witness=witness, least_energy=energy, bound=bound, levels=(level,))

    def lowest(self, levels: int | None) -> Self:
        """Only so many levels; all of them for None. Bins are no levels, and are not shown."""
        spectrum = with_ties_merged(self.spectrum, tie_tolerance(self.scale, self.resolution))
        if levels is None or levels >= len(spectrum.energies):
            return replace(self, spectrum=spectrum, wanted=levels)
        spectrum = lowest_levels(spectrum, levels)
        return replace(self, spectrum=spectrum, wanted=levels, merged=False, truncated=True)

    # The least energy

    @cached_property
    def energy(self) -> Weight:
        """The least that was met, in the user's units. Infinite if none was."""
        if self.least_energy is not None:
            return self.least_energy
        met = [level.energy for level in self.levels]
        if self.scale.coarse:  # its energies may not occur
            return min(met, default=math.inf)
        if self.least is not None:
            met.append(self.scale.exactly(self.least))
        elif len(self.spectrum.energies) > self.merged:
            mean = round(self.spectrum.within_levels()[0, 0])
            met.append(self.scale.exactly(int(self.spectrum.energies[0]) + mean))
        return min(met, default=math.inf)

    @cached_property
    def least_energy_bound(self) -> Weight:
        """`bound`, or what an exact spectrum proves if that is more."""
        spectrum, bound = self.spectrum, self.bound
        if spectrum.exact and not len(spectrum.energies):
            return math.inf
        if spectrum.exact:
            known = self.witness is not None or self.least is not None
            if not self.scale.coarse and (known or (spectrum.width == 1 and not self.merged)):
                return self.energy
            first = self.scale.exactly(int(spectrum.energies[0]))
            bound = max(bound, first - self.scale.rounding if self.scale.rounding else first)
        reached = self.energy < math.inf and self.energy - bound <= self.resolution
        return self.energy if reached else bound

    @property
    def optimal(self) -> bool:
        return self.least_energy_bound == self.energy < math.inf

    @property
    def infeasible(self) -> bool:
        return self.least_energy_bound == math.inf

    # The table

    @property
    def _is_blurred(self) -> bool:
        """Whether a level of the spectrum may hold more than one energy."""
        return self.spectrum.width > 1 or self.scale.coarse

    @cached_property
    def table(self) -> Joined:
        spectrum = NOTHING if self.wanted and self._is_blurred else self.spectrum
        if self.infeasible:
            return Joined((), replace(NOTHING, exact=True, counts=[]))
        if spectrum.exact:
            return Joined((), spectrum)
        known = self.least_energy is not None or (self.least is not None and not self.scale.coarse)
        levels = united([*self.levels, *[Level(self.energy)] * known], self.resolution)
        if self.merged and len(spectrum.energies):
            ceiling = self.scale.exactly(int(spectrum.energies[-1]))
            levels = tuple(level for level in levels if level.energy < ceiling)
        engine = self.engines[0] if self.engines else "the sampler"
        doubted = bool(self._own_doubts)
        joined = join(levels, spectrum, self.scale, self.resolution, engine, doubted)
        return joined.lowest(self.wanted, self.scale) if self.wanted else joined

    @property
    def cut_short(self) -> bool:
        """Whether there may be energies above those of the table."""
        table = self.table
        if table.rest.exact:
            return self.truncated and not self.infeasible
        if self.complete_to == math.inf:
            return len(table) < len(united(self.levels, self.resolution))
        if not len(self.spectrum.energies) or (self.wanted and self._is_blurred):
            return bool(len(table))
        return self.truncated or len(table) < len(self.spectrum.energies) + len(table.unseen)

    def _is_proved(self, energy: Weight) -> bool:
        """Whether no energy below this one can be missing from the table."""
        reach = max(self.complete_to, self.energy) if self.optimal else self.complete_to
        return energy - reach <= self.resolution

    @property
    def _is_full(self) -> bool:
        return not self.cut_short or len(self.table) == self.wanted

    @property
    def exact(self) -> bool:
        levels, rest = self.table.levels, self.table.rest
        if rest.exact or len(rest.energies) or not levels:
            return rest.exact
        counted = all(level.value.exact for level in levels)
        return counted and self._is_full and self._is_proved(levels[-1].energy)

    @property
    def error(self) -> float:
        levels, rest = self.table.levels, self.table.rest
        errors = [level.value.error for level in levels if not level.is_of_a_bin]
        return max(errors + [worst_error(rest)] * bool(len(rest.energies) or not levels))

    def summary(self) -> str:
        if self.energy == math.inf:
            return "no feasible assignment" + " yet" * (not self.infeasible)
        rows = f", {len(self.table):,} levels" * (len(self.table) > 1)
        return f"least energy {_text(self.energy)}{' (optimal)' * self.optimal}{rows}"

    # Putting findings together

    @property
    def _own_doubts(self) -> tuple[str, ...]:
        return tuple(doubt for doubt in self.doubts if doubt not in self.table_doubts)

    def reconciled(self) -> Self:
        own, spectrum, table = self._own_doubts, self.spectrum, self.table
        hidden = table.levels and len(spectrum.energies) and not len(table.rest.energies)
        if own and (hidden or self.infeasible or (table.levels and self.exact)):
            # They are about a spectrum of which no row is shown.
            spectrum = replace(spectrum, doubts=spectrum.doubts + own)
            return replace(self, spectrum=spectrum, doubts=()).reconciled()
        added = tuple(it for it in dict.fromkeys(self._table_doubts(bool(own))) if it not in own)
        return replace(self, doubts=own + added, table_doubts=added)

    def _table_doubts(self, explained: bool) -> Iterator[str]:
        table, rest = self.table, self.table.rest
        if not len(table) and not rest.exact:
            yield f"no level was measured, so the density is unknown; {LONGER}"
            yield from sampling_doubts(0, True, rest.doubts, self.subject)
            return
        unproved = [level.energy for level in table.levels if not self._is_proved(level.energy)]
        if len(rest.energies):
            yield from self.scale.doubts
            yield from table.conflicts
            vouched = explained or coarsened(rest).converged
            yield from sampling_doubts(0, vouched, rest.doubts, self.subject)
            if table.unseen:
                yield (
                    f"energy {_text(table.unseen[0])} occurs, but the sampler has not measured it, "
                    f"so other levels may be missing too; {LONGER}"
                )
        elif unproved and (table.unseen or table.conflicts or not self.spectrum.converged):
            yield f"it is not proved that no energy below {_text(unproved[0])} was missed; {LONGER}"
        for level in table.levels:
            yield from () if level.is_of_a_bin else level.doubts
        if not self._is_full and not rest.exact:
            yield f"no energy above those of the table was measured; {LONGER}"

    def with_proofs_of(self, *others: Self) -> Self:
        """With the best witness, the best bound and the single levels of all, on whatever scales.

        Findings without a spectrum take that of another.
        """
        every = (self, *others)
        wanted = next((it.wanted for it in every if it.wanted), None)
        sampled = [
            it for it in every if len(it.spectrum.energies) and not (wanted and it._is_blurred)
        ]
        base = self
        if sampled and sampled[0] is not self:
            base = min(sampled, key=lambda it: (it.energy, bool(it.doubts), it.error))
        # Of equal energies the first is kept, unless it has no witness.
        best = min(every, key=lambda it: it.energy - it.resolution * (it is base))
        if best.witness is None:
            equals = (it for it in every if it.energy - best.energy <= it.resolution)
            best = next((it for it in equals if it.witness is not None), best)
        prover = max((base, *every), key=lambda it: it.least_energy_bound)
        shared = [it._shared(base) for it in every]
        tolerance = max(it.resolution for it in every)
        givers = [it for it, (levels, _) in zip(every, shared, strict=True) if _counted(levels)]
        return replace(
            base,
            witness=best.witness,
            least_energy=None if best.energy == math.inf else best.energy,
            bound=prover.least_energy_bound,
            levels=united((level for levels, _ in shared for level in levels), tolerance),
            complete_to=max(reach for _, reach in shared),
            resolution=tolerance,
            wanted=wanted,
            doubts=base._own_doubts if len(base.spectrum.energies) or best.witness is None else (),
            engines=tuple(
                dict.fromkeys(e for it in (base, best, prover, *givers) for e in it.engines)
            ),
        ).reconciled()

    def as_single_levels(self) -> Self:
        """What the lowest levels say of the whole density."""
        levels, reach = self._shared(type(self)())
        return replace(
            self,
            spectrum=NOTHING,
            least=None,
            wanted=None,
            truncated=False,
            least_energy=None if self.energy == math.inf else self.energy,
            bound=self.least_energy_bound,
            levels=tuple(levels),
            complete_to=reach,
        ).reconciled()

    def _shared(self, base: Self) -> tuple[list[Level], Weight]:
        """What it can add to `base`: single levels, and the energy to which they are complete."""
        spectrum, engine = self.spectrum, " and ".join(self.engines)
        if self is not base and spectrum.exact and not self._is_blurred:
            keys = spectrum.energies[: len(spectrum.energies) - self.merged][:MOST_SHARED_LEVELS]
            energies = map(self.scale.exactly, keys.tolist())
            levels = [level_of(spectrum, *pair, engine) for pair in enumerate(energies)]
            return levels, levels[-1].energy if levels else -math.inf
        doubts = () if len(spectrum.energies) else self._own_doubts
        levels = [
            replace(it, doubts=it.doubts + doubts) if it.value.estimate else it
            for it in self.levels
        ]
        return levels, self.complete_to

    def decoded(self, encoding: Encoding) -> Self:
        """Also with the witness's energy from scratch, and with the bound that always holds."""
        problem = encoding.original
        bound = max(self.bound, least_possible(encoding.problem))
        found = replace(self, bound=bound, resolution=max(self.resolution, resolution(problem)))
        found = found.lowest(self.wanted)  # the resolution may show ties
        if self.witness is None:
            return found
        witness = encoding.decode(self.witness)
        if (energy := problem.energy(witness)) == math.inf:
            return replace(found, witness=None, least=None, least_energy=None)
        if self.optimal:  # whatever the last digits of a sum of floats
            found = replace(found, bound=max(bound, min(energy, self.energy + found.resolution)))
        return replace(found, witness=witness, least_energy=energy)


def _counted(levels: list[Level]) -> bool:
    return any(level.value != ONE for level in levels)


def _text(energy: Weight) -> str:
    return energy_text(plain_number(energy))


@dataclass(frozen=True)
class DensityQuestion(Question[DensityFindings, Density]):
    """With `lowest`, a method returns `findings.lowest(question.lowest)`.

    `magnetisation` is None unless it is wanted, and else what the assumed variables add to it.
    """

    name = "estimate"

    lowest: int | None = None
    magnetisation: int | None = None

    @property
    def extra(self) -> str | None:
        return None if self.magnetisation is None else "magnetisation"

    def pose(self, problem: Problem) -> Problem:
        return by_energy(problem)

    def identity(self) -> dict[str, Any]:
        return {**super().identity(), "lowest": self.lowest, "magnetisation": self.magnetisation}

    def unanswered(self, problem: Problem) -> DensityFindings:
        return DensityFindings(wanted=self.lowest)

    def verify(self, problem: Problem, findings: DensityFindings) -> None:
        if findings.witness is None:
            return
        energy = problem.energy(findings.witness)
        slack = findings.resolution and findings.resolution + ROUNDING * (1 + math.fabs(energy))
        if energy == math.inf or math.fabs(energy - findings.energy) > slack:
            raise RunError(f"the witness has the energy {energy}, and not {findings.energy}")
        if findings.bound - energy > slack:
            raise RunError(f"the witness has the energy {energy}, below the bound {findings.bound}")

    def result(self, problem: Problem, findings: DensityFindings, header: Header) -> Density:
        columns = table_columns(findings.table, findings.scale)
        counts = columns["_counts"] if header["status"] == "exact" else None
        if counts is not None and None in counts:
            counts = None
            header["warnings"].append(
                "the counts are too long to multiply out, so only their logarithms are given"
            )
        least, bound = findings.energy, findings.least_energy_bound
        return Density(
            **header,
            **columns,
            counts=counts,
            merged=findings.merged and bool(len(findings.table.rest.energies)),
            truncated=findings.cut_short,
            least_energy=None if least == math.inf else plain_number(least),
            optimal=findings.optimal,
            least_energy_bound=None if abs(bound) == math.inf else plain_number(bound),
            witness=None if findings.witness is None else spelled(problem, findings.witness),
            names=list(problem.names) if problem.names and findings.witness is not None else None,
            _boolean=problem.sizes is None and problem.lowest is None,
            _gates=problem.auxiliary,
            _weighted=problem.weights is not None,
            _history=[[steps, e if math.isfinite(e) else None] for steps, e in findings.history],
            _moves=findings.moves,
        )
