"""The wire formats, with no sockets: cut anywhere, and in the shapes that lax servers send."""

import asyncio
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arai_mcp.engine.redaction import Sieve, Watch
from arai_mcp.model.errors import AraiError
from arai_mcp.proxy.gate import Transcript
from arai_mcp.proxy.routing import WIRES
from arai_mcp.proxy.sse import MAX_EVENT_BYTES, SseReader
from arai_mcp.proxy.texts import edit_texts, texts_of
from tests.support.model_replies import FORMATS, Says, frame, frames

BY_NAME = {wire.NAME: wire for wire in WIRES}
every_api = pytest.mark.parametrize("api", BY_NAME)


class Gate:
    """Hides `clé-` with three or more letters, and refuses calls that mention mkfs."""

    stopped = False

    def __init__(self):
        self.sieves, self.calls = {}, []

    async def text(self, channel, piece, *, final=False):
        sieve = self.sieves.pop(channel, None) or Sieve([Watch(r"clé-\pL{3,}", "#", None)])
        if not final:
            self.sieves[channel] = sieve
        return "".join(part for part in sieve.feed(piece, final=final) if isinstance(part, str))

    async def refusal(self, call):
        self.calls.append(call)
        return "Refused." if "mkfs" in str(call.arguments) else ""


async def filtered(api, chunks, gate=None):
    reader, reply = SseReader(), BY_NAME[api].reply_filter(gate or Gate())
    events = [event for chunk in chunks for event in reader.feed(chunk)] + reader.close()
    return b"".join([await reply.feed(event) for event in events])


def assembled(api, stream):
    return BY_NAME[api].assemble([event.data for event in SseReader().feed(stream) if event.data])


async def text_of(api, stream):
    transcript = Transcript()
    await BY_NAME[api].reply_filter(transcript).whole(assembled(api, stream))
    return "".join(transcript.pieces)


@every_api
async def test_a_stream_cut_at_every_byte_gives_the_same_redacted_text(api):
    stream = b"".join(frames(api, Says(("😀 cl", "é-жа", "рa. clé-", "no"))))
    whole = await filtered(api, [stream])
    assert await text_of(api, whole) == "😀 #. clé-no"
    assert "жа".encode() not in whole
    for cut in range(len(stream)):
        sent = await filtered(api, [stream[:cut], stream[cut:]])
        assert sent.replace(b"\n", b"") == whole.replace(b"\n", b""), cut


@every_api
@settings(max_examples=25)
@given(pieces=st.lists(st.sampled_from(["clé-", "cl", "é", "-", "ж", "ab", " ", "😀"]), min_size=1))
def test_any_division_of_the_text_sent_a_byte_at_a_time_gives_the_same(api, pieces):
    async def check():
        stream = b"".join(frames(api, Says(pieces)))
        sent = await filtered(api, [bytes([byte]) for byte in stream])
        assert await text_of(api, sent) == await Gate().text(0, "".join(pieces), final=True)

    asyncio.run(check())


@every_api
def test_a_stream_assembles_into_the_reply_that_is_not_streamed(api):
    says = Says(("One", " two"), [("Bash", {"command": "ls"})])
    expected = FORMATS[api][0](says)
    body = assembled(api, b"".join(frames(api, says)))
    if api == "chat":
        del body["choices"][0]["message"]["refusal"]
    assert {key: body[key] for key in expected} == expected


@every_api
async def test_a_call_that_never_becomes_whole_is_not_sent(api):
    parts = frames(api, Says((), [("Bash", {"command": "mkfs /dev/sda"})]))
    for count in range(len(parts) + 1):
        assert b"Bash" not in await filtered(api, parts[:count])


def chunk(delta, finish=None):
    return frame({"choices": [{"index": 0, "delta": delta, "finish_reason": finish}]})


def fragment(command, **fields):
    return fields | {"function": {"name": "Bash", "arguments": json.dumps({"command": command})}}


async def test_chat_calls_that_share_an_index_and_have_no_finish_are_told_apart():
    deltas = [{"tool_calls": [fragment(text, index=0, id=text)]} for text in ("mkfs", "ls")]
    sent = await filtered("chat", [*map(chunk, deltas), frame("[DONE]")])
    (choice,) = assembled("chat", sent)["choices"]
    assert [call["id"] for call in choice["message"]["tool_calls"]] == ["ls"]
    assert (choice["message"]["content"], choice["finish_reason"]) == ("Refused.", "tool_calls")


async def test_chats_older_function_call_is_judged():
    call = {"function_call": fragment("mkfs")["function"]}
    sent = await filtered("chat", [chunk(call), chunk({}, "function_call")])
    assert b"mkfs" not in sent
    assert assembled("chat", sent)["choices"][0]["finish_reason"] == "stop"


async def test_logprobs_do_not_spell_out_what_was_hidden():
    choice = {"index": 0, "delta": {"content": "clé-abc"}, "logprobs": {"content": ["clé-abc"]}}
    assert b"abc" not in await filtered("chat", [frame({"choices": [choice]}), frame("[DONE]")])


@pytest.mark.parametrize(
    "item",
    [
        {"type": "function_call", "name": "shell", "arguments": '{"cmd": "mkfs"}'},
        {"type": "custom_tool_call", "name": "exec", "input": "mkfs"},
        {"type": "local_shell_call", "action": {"command": ["mkfs", "a b"]}},
        {"type": "shell_call", "action": {"commands": ["ls", "mkfs"]}},
        {"type": "apply_patch_call", "operation": {"type": "delete_file", "path": "mkfs"}},
    ],
)
async def test_every_kind_of_responses_call_is_judged_once_wherever_it_appears(item):
    done = frame({"type": "response.output_item.done", "item": item})
    completed = frame({"type": "response.completed", "response": {"output": [item]}})
    for stream in ([done, completed], [completed]):
        sent = await filtered("responses", stream, gate := Gate())
        assert (b"mkfs" in sent, b"Refused." in sent, len(gate.calls)) == (False, True, 1)


async def test_a_running_count_from_anthropic_does_not_end_a_block():
    parts = frames("anthropic", Says(("clé-", "abc")))
    parts.insert(8, frame({"type": "message_delta", "delta": {}, "usage": {"output_tokens": 1}}))
    assert await text_of("anthropic", await filtered("anthropic", parts)) == "#"


async def test_a_call_inside_anthropics_first_event_is_judged():
    message = FORMATS["anthropic"][0](Says(("clé-abc",), [("Bash", {"command": "mkfs"})]))
    sent = await filtered("anthropic", [frame({"type": "message_start", "message": message})])
    assert [block.get("text") for block in assembled("anthropic", sent)["content"]] == [
        None,
        "#",
        "Refused.",
    ]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_events_are_read_with_any_line_end_and_keep_their_bytes(newline):
    stream = '\ufeff: note\n\nevent: a\ndata: {"b":\ndata:1}\n\ndata: {}'.replace("\n", newline)
    for size in (1, 2, 3, 100):
        reader, data = SseReader(), stream.encode()
        chunks = [data[at : at + size] for at in range(0, len(data), size)]
        events = [event for each in chunks for event in reader.feed(each)] + reader.close()
        assert [(e.name, e.data) for e in events] == [("", None), ("a", {"b": 1}), ("", {})]
        assert b"".join(event.raw for event in events) == data


def test_an_endless_event_is_refused():
    with pytest.raises(AraiError, match="32 MiB"):
        SseReader().feed(bytes(MAX_EVENT_BYTES + 1))


def test_text_is_found_in_tool_data_but_not_in_ids_media_or_signed_thinking():
    history = [
        {"type": "thinking", "thinking": "kept", "signature": "kept"},
        {"type": "image", "source": {"type": "base64", "data": "kept"}},
        {"type": "document", "source": {"type": "text", "data": "text"}},
        {"type": "tool_use", "id": "kept", "name": "kept", "input": {"id": ["text"]}},
        {"functionResponse": {"name": "kept", "response": {"name": "text"}}},
        {"function": {"arguments": '{"type": "te\\u0078t"}'}},
    ]
    assert texts_of(history) == ["text"] * 4
    edit_texts(history, lambda text: '"')
    assert texts_of(history) == ['"'] * 4
    assert json.dumps(history).count("kept") == 6
