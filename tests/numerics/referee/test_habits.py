"""Each file in habits/ shows something that real authors do. A comment says what must be made of its line."""

import json
import re
import shlex
from pathlib import Path

import pytest

from support import run

HABITS = Path(__file__).parent / "habits"
TRUE = {"proved", "verified"}
FORBIDDEN = {"unproved": {*TRUE, "refuted"}, "not true": TRUE, None: {"refuted"}}


def demands(path):
    lines = enumerate(path.read_text(encoding="utf-8").split("\n"), 1)
    return {n: found[1] for n, line in lines if (found := re.search(r"% (true|false|unproved|not true)$", line))}


@pytest.mark.parametrize(
    "path", [*sorted(HABITS.glob("*.*")), HABITS / "book" / "main.tex"], ids=lambda path: path.name
)
def test_a_habit_is_judged_as_its_comments_say(path):
    options = re.match(r"% options:(.*)|", path.read_text(encoding="utf-8"))[1] or ""
    status, out, _ = run("check", path, "--json", *shlex.split(options))
    findings = json.loads(out)["equations"]
    (file,) = {finding["file"] for finding in findings}
    wanted = demands(Path(file))
    assert wanted.keys() <= {finding["line"] for finding in findings}
    for finding in findings:
        demand = wanted.get(finding["line"])
        if demand in FORBIDDEN:
            assert finding["status"] not in FORBIDDEN[demand], finding
        else:
            assert finding["status"] in (TRUE if demand == "true" else {"refuted"}), finding
    assert status == ("false" in wanted.values())
