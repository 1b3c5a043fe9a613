import asyncio
import contextlib
import sys

import pytest

from arai_mcp.cli.tui import tui
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.services import activity
from arai_mcp.services.container import open_services
from arai_mcp.tui import app, waiting
from arai_mcp.tui.rows import RED, sparkline
from tests.support.policy import rule
from tests.support.proxy import POLICY, running_proxy

MKFS = {"type": "tool_call", "tool": "Bash", "pattern": "mkfs"}
WIPES = rule(MKFS, name="wipes")
HOLD = rule({"type": "request_text", "pattern": "deploy"}, "require_approval", timeout_secs=90)


class Screen:
    """A console at 80x24, with services of its own as its process would have."""

    def __init__(self, pilot):
        self.app, self.press = pilot.app, pilot.press

    def segments(self):
        return [list(strip) for strip in self.app.screen._compositor.render_strips()]

    @property
    def text(self):
        return "\n".join("".join(part.text for part in line) for line in self.segments())

    async def shows(self, *texts, without=None):
        for _ in range(600):  # a screen has no event to wait on
            text = self.text
            if all(each in text for each in texts) and not (without and without in text):
                return
            await asyncio.sleep(0.05)
        pytest.fail(f"expected {texts} without {without!r} in:\n{text}")


@contextlib.asynccontextmanager
async def console(sandbox):
    async with open_services() as services:
        application = app.Console(services, services.rules.project_at(sandbox.root))
        async with application.run_test(size=(80, 24), notifications=True) as pilot:
            yield Screen(pilot)


async def hook(sandbox, command, times=1):
    async with open_services() as services:
        for _ in range(times):
            call = ToolCall(tool="Bash", input={"command": command}, cwd=str(sandbox.root))
            fields = {"agent": "codex", "session": "s-7", "cwd": call.cwd}
            event = Event(kind="PreToolUse", calls=(call,), **fields)
            decision = await services.decisions.handle(event)
    return decision.verdict


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(app, "REFRESH_SECS", 0.1)


async def test_a_held_request_is_approved_and_another_rejected(sandbox, monkeypatch):
    monkeypatch.setattr(waiting, "SETTLE_SECS", 0)
    budget = "[governance]\nsession_budget = 5000\n"
    async with running_proxy(sandbox, budget + HOLD) as proxy, console(sandbox) as screen:
        first = asyncio.create_task(proxy.post(text="Please deploy the shop"))
        await screen.shows("A call waits", "Held by the proxy", " s left", "Please deploy the shop")
        assert not proxy.upstream.requests
        await screen.press("a")
        assert (await first).status_code == 200

        second = asyncio.create_task(proxy.post(text="Now deploy the till"))
        await screen.shows("Now deploy the till")
        await screen.press("r")
        assert (await second).status_code == 403
        assert len(proxy.upstream.requests) == 1

        screen.app.clear_notifications()
        await screen.press("3")
        await screen.shows("tester", "/ 5,000", "█", without="Held by the proxy")


async def test_a_refused_call_shows_as_text_and_passes_once_when_approved(sandbox):
    sandbox.write(POLICY, WIPES)
    command = "mkfs '[bold]x[/] [@click=app.quit]y \x1b[2J'"
    async with console(sandbox) as screen:
        await screen.press("2")
        await screen.shows("Decisions appear here")
        assert await hook(sandbox, command) == "deny"
        await screen.shows("A call was refused", "approve to let a retry through")
        screen.app.clear_notifications()
        await screen.shows(r"[bold]x[/] [@click=app.quit]y \x1b[2J", f"{POLICY}:1 wipes")
        assert "\x1b" not in screen.text
        await screen.press("enter")
        await screen.shows("Matched", "s-7")
        await screen.press("a", "escape", "a")
        await screen.shows("Approved", without="approve to let a retry through")
    assert [await hook(sandbox, command) for _ in range(2)] == ["silence", "deny"]


async def test_a_late_key_does_not_answer_the_call_that_took_anothers_place(sandbox, monkeypatch):
    monkeypatch.setattr(waiting, "SETTLE_SECS", 600)
    async with open_services() as services, console(sandbox) as screen:
        project, approvals = services.rules.project_at(sandbox.root), services.approvals
        facts = {"summary": "Bash", "rule": "r", "session": "s", "agent": "a", "timeout_secs": 90}
        first = await approvals.hold(project, detail="the first call" + "\n" * 40 + "end", **facts)
        second = await approvals.hold(project, detail="the second call", **facts)
        await screen.shows("1 of 2", "the first call")
        await screen.press("w", "end")
        await screen.shows("│ end", without="the first call")
        await approvals.reject(project, first.id)
        await screen.shows("the second call")
        await screen.press("a")
        assert await approvals.pending(project) == [second]


async def test_rules_are_counted_over_the_whole_log_filtered_and_reloaded(sandbox, monkeypatch):
    monkeypatch.setattr(activity, "_BATCH", 5)
    sandbox.write(POLICY, rule(MKFS, "warn", name="wipes"))
    sandbox.write("CLAUDE.md", "- Never run `git push --force`.\n")
    await hook(sandbox, "mkfs x", times=23)
    async with console(sandbox) as screen:
        await screen.shows("CLAUDE.md:1", "runs `git push` with `--force`", " 23 ", "never")
        await hook(sandbox, "mkfs x")
        await screen.shows(" 24 ")
        await screen.press("slash", "m", "k", "f")
        await screen.shows("wipes", without="CLAUDE.md")
        await screen.press("escape")
        await screen.shows("CLAUDE.md")
        sandbox.write(POLICY, rule(MKFS, "block", name="wipes"))
        await screen.press("ctrl+r")
        await screen.shows("Reloaded, with a fault", 'rule "wipes"')


async def test_a_breaker_is_tripped_shown_in_red_and_reset(sandbox):
    async with running_proxy(sandbox) as proxy, console(sandbox) as screen:
        await screen.shows("No rules to show.", "every agent")
        await screen.press("t")
        await screen.shows("Breaker tripped", "breakers open: 1", "left: a person tripped it")
        states = [
            part for line in screen.segments() for part in line if part.text.strip() == "open"
        ]
        assert [part.style.color.triplet.hex for part in states] == [RED]
        assert (await proxy.post()).status_code == 403
        await screen.press("b", "enter")
        await screen.shows("Breaker reset", without="breakers open")
        assert (await proxy.post()).status_code == 200


def test_any_activity_stands_above_the_sparklines_baseline():
    assert sparkline([0, 0, 1, 0, 50, 50]) == "▁▂█"


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "textual", None)
    with pytest.raises(AraiError, match="needs the `tui` extra: run `arai upgrade --full`"):
        tui()
