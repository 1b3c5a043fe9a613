"""Stands between a wire format and the rules, for one reply."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace

from arai_mcp.agents.registry import read_tool
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.events import ToolCall
from arai_mcp.proxy.payloads import loads
from arai_mcp.proxy.wires.protocol import NativeCall
from arai_mcp.services.exchange_calls import CallJudge
from arai_mcp.services.exchange_text import ReplyText
from arai_mcp.services.exchanges import Turn

_SCRIPT_TOOL = "exec"


class RuleGate(ReplyText):
    def __init__(self, turn: Turn, judge: CallJudge) -> None:
        super().__init__(turn)
        self._judge = judge

    async def refusal(self, call: NativeCall) -> str:
        self.characters += len(str(call.arguments))
        try:
            calls = read_native_call(call, self._turn.service.cwd)
        except UnreadableCallError as error:
            return self._judge.unreadable(self._turn, str(error))
        return await self._judge.refusal(self._turn, call.id or call.name, calls, self.has_seen)


class Transcript:
    """A gate that changes nothing, and collects a reply's text."""

    stopped = False

    def __init__(self) -> None:
        self.pieces: list[str] = []

    async def text(self, channel: Hashable, piece: str, *, final: bool = False) -> str:
        self.pieces.append(piece)
        return piece

    async def refusal(self, call: NativeCall) -> str:
        return ""


def read_native_call(call: NativeCall, cwd: str) -> tuple[ToolCall, ...]:
    arguments = call.arguments
    if arguments is None:
        raise UnreadableCallError("its input is missing, or was sent in pieces")
    if call.encoded:
        # Some agents repair broken JSON and run the result, so it cannot be passed on unread.
        try:
            arguments = loads(arguments.strip() or "{}")
        except (ValueError, RecursionError):
            raise UnreadableCallError("its input is not whole JSON") from None
    if call.name == _SCRIPT_TOOL and isinstance(arguments, str):
        return tuple(replace(each, id=call.id) for each in _script_calls(arguments, cwd))
    return tuple(replace(each, id=call.id) for each in read_tool(call.name, arguments, cwd))


def _script_calls(code: str, cwd: str) -> Iterator[ToolCall]:
    from arai_mcp.proxy.scripts import UNKNOWN, read_script

    script = read_script(code)
    for name, argument in script.calls:
        if name == "exec_command" and not (isinstance(argument, dict) and "cmd" in argument):
            yield from read_tool(name, {"cmd": UNKNOWN}, cwd)
        elif argument != UNKNOWN:
            yield from read_tool(name, argument, cwd)
    # What could not be read as calls is still open to a policy's patterns, as text.
    if not (script.calls and script.complete):
        yield ToolCall(tool=_SCRIPT_TOOL, input={"input": code}, cwd=cwd)
