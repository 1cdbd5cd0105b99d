"""`theory`: what the theorems predict, with no formula and no sampling."""

import inspect
import math
from collections.abc import Callable
from typing import Any

from doscount.errors import InputError, check_between, flag


def theory(kind: str, **arguments: Any) -> dict[str, Any]:
    """What a theorem predicts, and the effort that a wanted accuracy needs.

    Args:
        kind: `samplecount` or `ssm`.
        arguments: for `samplecount`, any two of `confidence`, `slack` and `trials`, or `within`
            in place of `slack`. For `ssm`, `count` and `variables`, and perhaps `rho`,
            `particles`, `rel_error` and `interval`.
    """
    from doscount.methods.splitting.theory import ssm_theory

    kinds: dict[str, Callable[..., dict[str, Any]]]
    kinds = {"samplecount": samplecount_theory, "ssm": ssm_theory}
    if kind not in kinds:
        raise InputError(f"there is a theory of {' and of '.join(kinds)}, not of {kind!r}")
    given = {name: value for name, value in arguments.items() if value is not None}
    parameters = inspect.signature(kinds[kind]).parameters
    for name in given.keys() - parameters.keys():
        raise InputError(
            f"theory {kind} takes {', '.join(map(flag, parameters))}, not {flag(name)}"
        )
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in given:
            raise InputError(f"theory {kind} needs {flag(name)}")
    return kinds[kind](**given)


def samplecount_theory(
    confidence: float | None = None,
    slack: float | None = None,
    trials: int | None = None,
    within: float | None = None,
) -> dict[str, Any]:
    """Solve confidence = 1 - 2^(-slack * trials). `within` is 2^slack, the price of the proof."""
    from doscount.methods.counting.samplecount import checked_guarantee

    if within is not None:
        if slack is not None:
            raise InputError("--within is 2^slack, so give only one of --within and --slack")
        slack = math.log2(check_between("within", within, 1.000001))
    given = {"confidence": confidence, "slack": slack, "trials": trials}
    plan = checked_guarantee(given).plan()
    return {
        "slack": plan["slack"],
        "trials": plan["trials"],
        "confidence": plan["confidence"],
        "error_probability": max(2 ** -(plan["slack"] * plan["trials"]), math.ulp(0)),
        "best_share": 2 ** -plan["slack"],
    }
