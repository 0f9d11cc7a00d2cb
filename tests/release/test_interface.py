"""What a release offered is still offered. The JSON files are never rewritten."""

import json
from pathlib import Path

import pytest

from tests.release.interface import current
from wirelesssim.scenario.keys import canonical

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(scope="module")
def now():
    return json.loads(json.dumps(current()))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_every_python_call_still_binds(released, now):
    for name, before in released["python"].items():
        after = now["python"][name]
        if before is None:
            continue
        in_order = [p for p in before if p[1].startswith("POSITIONAL")]
        assert [p[:2] for p in after[: len(in_order)]] == [p[:2] for p in in_order], name
        defaults = {p[0]: p[2] for p in after}
        for parameter, _, default in before:
            assert default in ("required", defaults[parameter]), (name, parameter)
        required = {p[0] for p in after if p[2] == "required" and not p[1].startswith("VAR")}
        assert required <= {p[0] for p in before if p[2] == "required"}, name


def test_a_plug_in_has_nothing_more_to_implement(released, now):
    for name, hooks in released["hooks"].items():
        assert now["hooks"][name] == hooks


def test_every_command_keeps_its_flags_and_needs_no_more(released, now):
    for name, before in released["commands"].items():
        after = now["commands"][name]
        for flags, _, _, default in before:
            [kept] = [p for p in after if set(flags) <= set(p[0])]
            assert kept[3] == default, (name, flags)
        assert sum(p[1] for p in after) <= sum(p[1] for p in before), name


def test_every_key_keeps_its_default(released, now):
    for table, before in released["keys"].items():
        for key, default in before.items():
            if table.startswith("keys.") and table not in ("keys.general", "keys.plot"):
                dotted = f"{table.removeprefix('keys.')}.{key}"
                assert canonical(dotted) == dotted
                if key not in now["keys"][table]:  # it belongs to one component, and may be unset
                    assert default == "", dotted
                    continue
            assert default in ("required", now["keys"][table][key]), (table, key)
