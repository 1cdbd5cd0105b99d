"""Counting the lowest levels by telling their assignments apart.

A level of a few assignments is hit millions of times, while its estimate still carries the error of
every temperature above it. So note which assignments are hit, and by which groups of populations.
If hardly any was met by one group alone, then hardly any was met by none (Good 1953).
"""

from dataclasses import dataclass, field, replace
from typing import Final

import numpy as np

from ..formula import FloatArray, IntArray
from ..spectrum import MET, REPLICATES, TRUSTED, Spectrum, half_width, trusted

MOST_ASSIGNMENTS: Final = 1 << 13
FEW_ALONE: Final = 0.02  # the share of a level that may have been met by one group alone
MANY_VISITS: Final = 20  # for each assignment
LEAST_DEVIATION: Final = 1e-4  # a census proves nothing, so its interval keeps some width


def _none() -> IntArray:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Census:
    """Distinct assignments, the lowest first. Bit g of `groups` is set if group g met one."""

    energies: IntArray = field(default_factory=_none)
    fingerprints: IntArray = field(default_factory=_none)
    groups: IntArray = field(default_factory=_none)

    @property
    def ceiling(self) -> float:
        """From this energy up, there was no room for all that were met."""
        return int(self.energies[-1]) if len(self.energies) == MOST_ASSIGNMENTS else np.inf

    def joined(self, energies: IntArray, fingerprints: IntArray, group: int = 0) -> "Census":
        low = energies < self.ceiling
        if not low.any():
            return self
        energies = np.concatenate([self.energies, energies[low]])
        fingerprints = np.concatenate([self.fingerprints, fingerprints[low]])
        groups = np.concatenate([self.groups, np.full(low.sum(), 1 << group)])
        order = np.argsort(fingerprints)
        begins = np.flatnonzero(np.append(True, np.diff(fingerprints[order]) != 0))
        firsts, met = order[begins], np.bitwise_or.reduceat(groups[order], begins)
        kept = np.argsort(energies[firsts], kind="stable")[:MOST_ASSIGNMENTS]
        return Census(energies[firsts[kept]], fingerprints[firsts[kept]], met[kept])

    def sharpened(self, spectrum: Spectrum, visits: FloatArray, copies: int) -> Spectrum:
        """With the census's count wherever that is the better. An entry stands for `copies`.

        A level keeps its interval unless it can be vouched for, as it cannot if the two disagree.
        """
        table, ends = spectrum.table.copy(), np.append(spectrum.energies[1:], self.ceiling)
        columns = np.searchsorted(spectrum.energies, self.energies, side="right") - 1
        for column in np.unique(columns[columns >= 0]).tolist():
            groups, level = self.groups[columns == column], table[:, column]
            if ends[column] > self.ceiling or self.ceiling == self.energies[columns == column][-1]:
                break
            alone = groups[np.bitwise_count(groups) == 1]
            ln_count, settled = np.log(copies * len(groups)), len(alone) <= FEW_ALONE * len(groups)
            agrees = abs(ln_count - level[0]) <= 2 * half_width(level)
            unmeasured = level[MET] < level[0] and visits[column] >= MANY_VISITS * len(groups)
            if unmeasured or (settled and agrees):
                level += ln_count - level[0]
            if settled and not agrees:
                level[TRUSTED] = -np.inf
            if settled and trusted(level):  # as the jackknife has it
                own = [np.sum(alone == 1 << group) for group in range(len(level) - REPLICATES)]
                level[REPLICATES:] = ln_count + np.array(own) / len(groups) + LEAST_DEVIATION
        return replace(spectrum, table=table)


def fingerprints(words: IntArray, even: bool) -> IntArray:
    """A hash of each column. If `even`, an assignment and its complement get the same."""
    hashes = np.zeros(words.shape[1], dtype=np.uint64)
    for row in words ^ -(words[0] & even):
        hashes = (hashes ^ row.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        hashes = (hashes ^ hashes >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
        hashes ^= hashes >> np.uint64(32)
    return hashes.view(np.int64)
