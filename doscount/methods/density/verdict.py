"""Whether an estimate deserves the name `converged`, and if not, why, in plain words."""

import math
from collections.abc import Iterable

from doscount.refimpl.spectrum import Spectrum, ln_half_width
from doscount.runs.run import Run

LONGER = "run longer (--seconds, --steps)"


def worst_level(spectrum: Spectrum) -> tuple[float, bool]:
    """The widest half-interval in ln, and whether every level can be vouched for."""
    if not len(spectrum.energies):
        return (0.0, True) if spectrum.exact else (math.inf, False)
    if spectrum.width > 1:  # a single cell of real energies means little, and may be nearly empty
        grid = 32 * spectrum.width
        spectrum = spectrum.merged(spectrum.energies // grid * grid, grid)
    return float(ln_half_width(spectrum.table).max()), spectrum.converged


def verdict(
    run: Run, walkers: int, error: float, vouched: bool, doubts: Iterable[str], subject: str
) -> str:
    """The status of a sampled answer whose interval is +-`error` in ln. Warns of what is amiss."""
    reasons = objections(run.wanted_error, walkers, error, vouched, doubts, subject)
    for reason in reasons:
        run.warn(reason)
    return "unconverged" if reasons else "converged"


def objections(
    wanted: float, walkers: int, error: float, vouched: bool, doubts: Iterable[str], subject: str
) -> list[str]:
    reasons = [f"{doubt}; {LONGER}, or try another --method" for doubt in dict.fromkeys(doubts)]
    if walkers == 1:
        reasons.append("one walker gives no error bar; use --walkers 4 or more, or --method walk")
    elif not vouched and not reasons:
        reasons.append(
            f"too few walkers or round trips reached {subject}, so the intervals may be too "
            f"narrow and rarer energies may have been missed; {LONGER}"
        )
    if math.log1p(wanted) < error < math.inf:
        factor = (error / math.log1p(wanted)) ** 2
        size = f"{math.expm1(error):.1%}" if error < 0.7 else f"a factor of 10^{error / 2.3026:.2f}"
        reasons.append(
            f"{subject} is known only to within {size}, not {100 * wanted:.3g}%; "
            f"that would take about {factor:.2g} times the steps"
        )
    return [f"unconverged: {reason}" for reason in reasons]
