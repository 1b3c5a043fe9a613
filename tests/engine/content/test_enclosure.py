"""A ban may hold only inside some blocks."""

import pytest

from tests.support.content import found


@pytest.mark.parametrize(
    ("block", "example", "inside"),
    [
        ("loop", "a.py: for a in b:\n    if a:\n        save(a)", True),
        ("loop", "a.py: for a in b:\n    pass\nsave(b)", False),
        ("loop", "a.py: for a in save(b):\n    pass", False),
        ("loop", "a.ts: for (const a of b) { save(a) }", True),
        ("loop", "a.ts: for (const a of b) { f(a) } save(b)", False),
        ("loop", "a.ts: rows.forEach((a) => {\n  save(a)\n})", True),
        ("loop", "a.cs: foreach (var a in b)\n{\n    save(a);\n}", True),
        ("async", "a.py: async def f(\n    a,\n):\n    save(a)", True),
        ("async", "a.py: async def f():\n    def g():\n        save(a)", False),
        ("constructor", "a.py: def __init__(self):\n    save(self)", True),
        ("useEffect", "a.ts: useEffect(() => {\n  save(a)\n})", True),
        ("loop()", "a.cpp: void Dht::loop() {\n  save(a);\n}", True),
        ("Update", "a.cs: void LateUpdate()\n{\n    save(a);\n}", False),
    ],
)
def test_a_find_counts_only_inside_the_block(block, example, inside):
    assert (found(example, code="save()", within=block) is not None) == inside


def test_each_marker_must_stay():
    before = "// +gen:imports\n// +gen:routes\n"
    assert found("a.go: // +gen:imports\n", before, removed="// +gen:*")
    assert not found("a.go: // +gen:routes\n// +gen:imports\n", before, removed="// +gen:*")
