"""Whatever a release offered is still there."""

import json

import pytest
import surface
from test_saved import RUNS, SAVED, ids, run


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/surface.txt")), ids=ids)
def test_commands_flags_and_python_names_remain(path):
    assert set(json.loads(path.read_text())) - surface.current() == set()


@pytest.mark.parametrize("name", RUNS)
def test_a_new_result_has_the_json_fields_of_every_release(name):
    now = set(surface.json_fields(run(name, seed=7).to_dict(), name))
    for path in SAVED.glob(f"*/{name}.json"):
        assert set(surface.json_fields(json.loads(path.read_text()), name)) - now == set()
