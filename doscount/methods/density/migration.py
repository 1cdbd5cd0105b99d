"""Bringing a walk saved in a checkpoint of format 1 up to date."""

from typing import Any

RENAMED = {"news": "discoveries", "blame": "local_errors"}


def upgraded(saved: dict[str, Any], fresh: dict[str, Any]) -> dict[str, Any]:
    """The snapshot in today's form. What format 1 did not keep is as in `fresh`, a new walk's.

    A walker of format 1 may have an assignment in each of several windows of energy. The counts do
    not depend on the windows, and are all kept. Each walker goes on from one of its assignments,
    chosen so that together they are spread over the windows.
    """
    if "replicas" not in saved:
        return saved
    walkers = len(saved["replicas"])
    chosen = [each[w * len(each) // walkers] for w, each in enumerate(saved["replicas"])]
    measurements = dict(saved["books"])
    measurements["transitions"] = measurements.pop("flows")
    return {
        **fresh,
        **{RENAMED.get(name, name): value for name, value in saved.items()},
        "positions": [{name: old[name] for name in fresh["positions"][0]} for old in chosen],
        "measurements": measurements,
    }


def walk_of_collector(saved: dict[str, Any]) -> dict[str, Any]:
    return dict(saved["team"] if "team" in saved else saved["walk"])
