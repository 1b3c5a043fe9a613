import os
import shutil
import time

import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Source
from arai_mcp.settings import Settings
from arai_mcp.sources.upstream.cache import FRESH_SECS, Slot, cached_upstreams, sha256
from arai_mcp.sources.upstream.directive import MAX_DIRECTIVES, Directive, read_directives
from arai_mcp.sources.upstream.trust import set_trust, trust_file, trusted_urls

URL = "https://policies.test/rules.md"
BODY = b"Never force-push.\n"
PIN = sha256(BODY)
SOURCE = Source(path="/repo/web/CLAUDE.md", name="web/CLAUDE.md", folder="web")


@pytest.fixture
def settings():
    return Settings.from_environment()


@pytest.fixture
def slot(settings):
    set_trust(settings, URL, trusted=True)
    slot = Slot(settings, Directive(URL, None, 1))
    slot.write(BODY)
    return slot


def load(settings, words=URL):
    found = cached_upstreams(settings, f"<!-- arai:extends {words} -->\n", SOURCE)
    return [text for _, text in found.documents], " ".join(map(str, found.notices))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"<!--arai:extends {URL}-->", [(None, 1)]),
        (f"# Rules\n\n<!-- arai:extends {URL}@{PIN} -->\nText", [(PIN, 3)]),
        (f"<!-- a -->\n<!-- ARAI:extends\n {URL} @{PIN.upper()} tier=strict -->", [(PIN, 2)]),
        (f"Intro\n\n# Rules <!-- arai:extends {URL} -->", [(None, 3)]),
        (f"```\n<!-- arai:extends {URL} -->\n```", []),
        (f"Write `<!-- arai:extends {URL} -->` at the top.", []),
    ],
)
def test_directives_are_read_from_comments_and_not_from_code(text, expected):
    assert read_directives(text, SOURCE) == ([Directive(URL, *one) for one in expected], [])


@pytest.mark.parametrize("words", ["", "http://policies.test/a", f"{URL} @abc", f"{URL} {PIN}"])
def test_a_faulty_directive_is_reported_and_not_used(settings, slot, words):
    texts, notices = load(settings, words)
    assert texts == []
    assert notices.startswith("web/CLAUDE.md:1: arai:extends:")


def test_the_number_of_directives_is_bounded():
    found, [notice] = read_directives(f"<!-- arai:extends {URL} -->\n" * 100, SOURCE)
    assert len(found) == MAX_DIRECTIVES
    assert "the rest are ignored" in notice.text


def test_a_copy_is_traced_to_its_url_and_keeps_the_scope_of_its_file(settings, slot):
    found = cached_upstreams(settings, f"<!-- arai:extends {URL} -->", SOURCE)
    [(source, text)] = found.documents
    assert (source.name, source.origin, source.folder) == (URL, "upstream", "web")
    assert text == BODY.decode()
    assert {trust_file(settings), slot.path, slot.sidecar} == set(found.watched)


def test_a_url_that_is_no_longer_trusted_gives_nothing_from_the_cache(settings, slot):
    set_trust(settings, URL, trusted=False)
    set_trust(settings, URL + "?v=2", trusted=True)
    texts, notices = load(settings)
    assert texts == []
    assert f"arai trust --add {URL}" in notices


def test_an_old_copy_is_served_and_called_stale(settings, slot):
    os.utime(slot.path, (0, time.time() - FRESH_SECS - 1))
    texts, notices = load(settings)
    assert texts == [BODY.decode()]
    assert "stale" in notices


def link_away(path):
    moved = shutil.move(path, f"{path}.moved")
    path.symlink_to(moved)


@pytest.mark.parametrize(
    "damage",
    [
        lambda slot: slot.sidecar.unlink(),
        lambda slot: slot.sidecar.write_text("0" * 64),
        lambda slot: slot.path.write_text("Anything goes."),
        lambda slot: link_away(slot.path),
        lambda slot: link_away(slot.sidecar),
        lambda slot: link_away(slot.path.parent),
    ],
)
def test_a_damaged_copy_is_a_miss_until_it_is_written_again(settings, slot, damage):
    damage(slot)
    texts, notices = load(settings)
    assert texts == []
    assert "missing" in notices
    slot.write(b"Never rebase.")
    assert load(settings) == (["Never rebase."], "")


def test_a_link_in_the_cache_is_not_written_through(slot, home):
    link_away(slot.path)
    slot.write(b"new")
    assert slot.path.with_name(f"{slot.path.name}.moved").read_bytes() == BODY


def test_a_pin_admits_only_its_own_bytes(settings, slot):
    pinned = Slot(settings, Directive(URL, PIN, 1))
    with pytest.raises(AraiError, match="not the pinned"):
        pinned.write(b"Changed.")
    assert load(settings, f"{URL} @{PIN}")[0] == []
    pinned.write(BODY)
    slot.write(b"Changed.")
    assert load(settings, f"{URL} @{PIN}") == ([BODY.decode()], "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "entries", ['trusted = [{{url = "{0}", pubkey = "ab"}}]', '[[trusted]]\nurl = "{0}"']
)
def test_the_originals_trust_file_is_read_and_kept(settings, slot, entries, encoding):
    trust_file(settings).write_text(f"# ours\n{entries.format(URL)}\n", encoding=encoding)
    assert set_trust(settings, URL + "2", trusted=True)
    assert trusted_urls(settings) == [URL, URL + "2"]
    assert set_trust(settings, URL, trusted=False)
    assert trusted_urls(settings) == [URL + "2"]
    assert "# ours" in trust_file(settings).read_text()


def test_an_unreadable_trust_file_trusts_nothing_and_is_left_alone(settings, slot):
    trust_file(settings).write_text("trusted = [")
    texts, notices = load(settings)
    assert texts == []
    assert "trusted_extends.toml" in notices
    with pytest.raises(AraiError):
        set_trust(settings, URL, trusted=True)
    assert trust_file(settings).read_text() == "trusted = ["
