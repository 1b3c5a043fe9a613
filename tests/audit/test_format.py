"""The stored format is the original's, and its logs carry on."""

import json
import os
import stat
import sys

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from hypothesis import given
from hypothesis import strategies as st

from arai_mcp.audit.chain import canonical
from arai_mcp.audit.layout import pin_to_owner
from arai_mcp.audit.masking import mask_value
from tests.support.audit import FORCE_PUSH, ZEROS, original_hash, spelled

texts = st.text(st.characters(exclude_categories=()), max_size=12)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=6,
)


@given(json_values)
def test_any_value_is_spelled_as_the_original_would(value):
    kept = mask_value(value)
    assert canonical(kept) == spelled(kept).encode()


async def test_every_line_follows_the_originals_formula(journal):
    await journal.fill(days=2, entries=2)
    await journal.fire('git push -f origin "café" \x1b[31m \u2028 \ud800')
    for day in journal.log.days():
        previous = ZEROS
        for entry in journal.read(day):
            assert (entry["prev_hash"], entry["hash"]) == (previous, original_hash(entry))
            previous = entry["hash"]
        assert journal.log.sidecar(day).read_text() == previous + "\n"
    link = {"20260301": journal.read("20260301")[-1]["hash"]}
    assert journal.read("20260302")[0]["prev_days"] == link


async def test_a_firing_keeps_its_derivation(journal):
    await journal.fire("git push -f\necho done", seen=[FORCE_PUSH.id], fingerprint="f1")
    (entry,) = journal.read("20260301")
    assert {key: entry[key] for key in entry.keys() - {"hash", "mac", "rules"}} == {
        "ts": "2026-03-01T12:00:00Z",
        "event": "PreToolUse",
        "tool": "Bash",
        "session": "s1",
        "agent": "claude",
        "cwd": "/repo",
        "decision": "deny",
        "prompt_preview": "git push -f echo done",
        "tool_input": {"command": "git push -f\necho done"},
        "fingerprint": "f1",
        "prev_hash": ZEROS,
    }
    assert entry["rules"] == [
        {
            "triple_id": FORCE_PUSH.id,
            "subject": "Git",
            "predicate": "never",
            "object": "Never force-push.",
            "words": "Never force-push.",
            "source": "/repo/CLAUDE.md",
            "line": 1,
            "layer": 1,
            "layer_label": "",
            "confidence": 0.9,
            "severity": "block",
            "verdict": "deny",
            "match_pct": 100,
            "evidence": "git push -f echo done",
            "seen_before": True,
        }
    ]


@pytest.mark.parametrize(
    ("verdict", "kind", "decision"),
    [
        ("ask", "PreToolUse", "ask"),
        ("advice", "PreToolUse", "inject"),
        ("advice", "PostToolUse", "review"),
    ],
)
async def test_decisions_have_the_originals_names(journal, verdict, kind, decision):
    await journal.fire(verdict=verdict, kind=kind)
    assert (await journal.entries())[0]["decision"] == decision


async def test_a_large_or_deep_input_leaves_a_small_entry(journal):
    deep = {}
    for _ in range(5000):
        deep = {"a": deep}
    assert await journal.fire({"file_path": "big.bin", "content": "x" * 10**7}, tool="Write") == ""
    assert await journal.fire({"id": 7, "nested": deep}, tool="mcp__demo__echo") == ""
    assert await journal.commands() == ["big.bin", '{"id": 7}']
    assert journal.log.day("20260301").stat().st_size < 3000


async def test_the_head_can_be_checked_without_arai(journal):
    await journal.fire()
    head = json.loads(journal.log.head.read_bytes())
    fields = spelled([head[key] for key in ("project", "day", "hash", "ts")])
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(await journal.service.public_key()))
    key.verify(bytes.fromhex(head["signature"]), f"arai-audit-head-v1{fields}".encode())
    assert head["hash"] == journal.read("20260301")[-1]["hash"]


async def test_everything_is_for_the_owner_alone_and_the_key_is_kept_apart(journal):
    await journal.fill(days=2, entries=1)
    for path in journal.settings.state.rglob("*"):
        assert stat.S_IMODE(path.stat().st_mode) == (0o700 if path.is_dir() else 0o600), path
    secret = journal.layout.key.read_bytes().strip()
    assert not any(secret in path.read_bytes() for path in journal.log.path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="icacls is played by a shell script")
def test_a_folder_is_pinned_with_icacls_once(home, monkeypatch):
    icacls = home / "icacls"
    icacls.write_text(f'#!/bin/sh\necho "$@" >> {home}/calls\n')
    icacls.chmod(0o700)
    monkeypatch.setenv("PATH", f"{home}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("USERNAME", "dev")
    pin_to_owner(home)
    pin_to_owner(home)
    assert (home / "calls").read_text() == f"{home} /inheritance:r /grant:r dev:(OI)(CI)F\n"


@pytest.mark.parametrize("newest", ["20260220", "20260301", "20260305"])
async def test_the_originals_log_verifies_and_continues(journal, newest):
    for day in ("20260210", "20260211", newest):
        journal.write_as_the_original(day, ["git push -f origin café", "git push --force"])
    before = await journal.verify()
    assert (before.ok, before.head, before.entries) == (True, None, 6)
    assert not (await journal.verify(public_key="a" * 64)).ok

    await journal.fire()
    after = await journal.verify()
    assert (after.ok, after.head is not None, after.entries) == (True, True, 7)
    journal.log.day("20260210").unlink()
    journal.log.sidecar("20260210").unlink()
    assert await journal.issues() == [("20260210", 1, "missing_day")]


async def test_damage_to_the_originals_log_is_not_signed_over(journal):
    journal.write_as_the_original("20260301", ["a", "b", "c"])
    path = journal.log.day("20260301")
    path.write_bytes(path.read_bytes().splitlines(keepends=True)[0])
    assert await journal.issues() == [("20260301", 2, "truncated")]
    await journal.fire()
    assert await journal.issues() == [("20260301", 2, "broken_chain")]


async def test_the_original_killed_before_its_sidecar_is_not_tampering(journal):
    journal.write_as_the_original("20260301", ["a", "b"])
    journal.log.sidecar("20260301").write_text(journal.read("20260301")[0]["hash"] + "\n")
    assert await journal.issues() == []
    await journal.fire()
    assert await journal.issues() == []


async def test_reading_a_log_that_does_not_exist_creates_nothing(journal):
    assert (await journal.verify()).ok
    assert await journal.entries() == []
    assert not journal.settings.state.exists()
