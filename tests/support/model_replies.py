"""One model reply, written out in each wire format, streamed or whole."""

import itertools
import json
from dataclasses import dataclass, field

_numbers = itertools.count(1)


@dataclass
class Says:
    """Every format reports the same usage: 30 uncached input tokens, 70 cached, and 12 output."""

    pieces: tuple = ("Hello", " there.")
    calls: tuple = ()  # each a tool's name and its input; text for a free-form tool
    number: int = field(default_factory=lambda: next(_numbers))

    @property
    def text(self):
        return "".join(self.pieces)

    @property
    def numbered_calls(self):
        return [(f"call_{self.number}_{at}", *call) for at, call in enumerate(self.calls)]


def halves(text):
    return text[: len(text) // 2], text[len(text) // 2 :]


def anthropic_whole(says):
    blocks = [{"type": "thinking", "thinking": "Hm.", "signature": "c2lnbmVk"}]
    blocks += [{"type": "text", "text": says.text}] if says.pieces else []
    for call_id, name, given in says.numbered_calls:
        blocks.append({"type": "tool_use", "id": call_id, "name": name, "input": given})
    return {
        "id": f"msg_{says.number}",
        "type": "message",
        "role": "assistant",
        "model": "mock",
        "content": blocks,
        "stop_reason": "tool_use" if says.calls else "end_turn",
        "usage": {"input_tokens": 30, "cache_read_input_tokens": 70, "output_tokens": 12},
        "x_unknown": [1.50, None],
    }


def anthropic_events(says):
    whole = anthropic_whole(says)
    begun = {"content": [], "stop_reason": None, "usage": whole["usage"] | {"output_tokens": 1}}
    yield {"type": "message_start", "message": whole | begun}
    yield {"type": "ping"}
    for index, block in enumerate(whole["content"]):
        if block["type"] == "thinking":
            empty = {"thinking": "", "signature": ""}
            deltas = [{"type": f"{key}_delta", key: block[key]} for key in empty]
        elif block["type"] == "text":
            empty, deltas = {"text": ""}, [{"type": "text_delta", "text": p} for p in says.pieces]
        else:
            empty, pieces = {"input": {}}, halves(json.dumps(block["input"]))
            deltas = [{"type": "input_json_delta", "partial_json": piece} for piece in pieces]
        yield {"type": "content_block_start", "index": index, "content_block": block | empty}
        yield from ({"type": "content_block_delta", "index": index, "delta": d} for d in deltas)
        yield {"type": "content_block_stop", "index": index}
    stop = {"stop_reason": whole["stop_reason"], "stop_sequence": None}
    yield {"type": "message_delta", "delta": stop, "usage": {"output_tokens": 12}}
    yield {"type": "message_stop"}


def chat_whole(says):
    calls = [
        {"id": call_id, "type": "function", "function": {"name": name, "arguments": json.dumps(to)}}
        for call_id, name, to in says.numbered_calls
    ]
    message = {"role": "assistant", "content": says.text or None}
    message |= {"tool_calls": calls} if calls else {}
    usage = {"prompt_tokens": 100, "completion_tokens": 12, "total_tokens": 112}
    return {
        "id": f"chat_{says.number}",
        "object": "chat.completion",
        "created": 1,
        "model": "mock",
        "choices": [
            {"index": 0, "message": message, "finish_reason": "tool_calls" if calls else "stop"}
        ],
        "usage": usage | {"prompt_tokens_details": {"cached_tokens": 70}},
        "x_unknown": [1.50, None],
    }


def chat_events(says):
    whole = chat_whole(says)
    head, (choice,) = whole | {"object": "chat.completion.chunk", "usage": None}, whole["choices"]
    deltas = [{"role": "assistant"}, *({"content": piece} for piece in says.pieces)]
    for index, call in enumerate(choice["message"].get("tool_calls", ())):
        first, second = halves(call["function"]["arguments"])
        function = call["function"] | {"arguments": first}
        deltas.append({"tool_calls": [call | {"index": index, "function": function}]})
        deltas.append({"tool_calls": [{"index": index, "function": {"arguments": second}}]})
    yield from (head | {"choices": [{"index": 0, "delta": delta}]} for delta in deltas)
    yield head | {"choices": [{"index": 0, "delta": {}, "finish_reason": choice["finish_reason"]}]}
    yield head | {"choices": [], "usage": whole["usage"]}
    yield "[DONE]"


def responses_whole(says):
    part = {"type": "output_text", "text": says.text, "annotations": []}
    message = {"id": f"msg_{says.number}", "type": "message", "role": "assistant"}
    output = [message | {"status": "completed", "content": [part]}] if says.pieces else []
    for call_id, name, given in says.numbered_calls:
        call = {"id": f"fc_{call_id}", "call_id": call_id, "name": name}
        if isinstance(given, str):
            output.append(call | {"type": "custom_tool_call", "input": given})
        else:
            output.append(call | {"type": "function_call", "arguments": json.dumps(given)})
    usage = {"input_tokens": 100, "output_tokens": 12, "total_tokens": 112}
    return {
        "id": f"resp_{says.number}",
        "object": "response",
        "created_at": 1,
        "model": "mock",
        "status": "completed",
        "output": output,
        "usage": usage | {"input_tokens_details": {"cached_tokens": 70}},
        "x_unknown": [1.50, None],
    }


def _item_events(says, item):
    if item["type"] == "message":
        part, place = item["content"][0], {"content_index": 0}
        yield "output_item.added", {"item": item | {"content": [], "status": "in_progress"}}
        yield "content_part.added", place | {"part": part | {"text": ""}}
        yield from (("output_text.delta", place | {"delta": piece}) for piece in says.pieces)
        yield "output_text.done", place | {"text": says.text}
        yield "content_part.done", place | {"part": part}
    else:
        key = "input" if "input" in item else "arguments"
        yield "output_item.added", {"item": item | {key: ""}}
        yield from ((f"{item['type']}_{key}.delta", {"delta": half}) for half in halves(item[key]))
        yield f"{item['type']}_{key}.done", {key: item[key]}
    yield "output_item.done", {"item": item}


def responses_events(says):
    whole = responses_whole(says)
    events = [
        ("created", {"response": whole | {"status": "in_progress", "output": [], "usage": None}})
    ]
    for index, item in enumerate(whole["output"]):
        place = {"output_index": index, "item_id": item["id"]}
        events += [(kind, place | fields) for kind, fields in _item_events(says, item)]
    for number, (kind, fields) in enumerate([*events, ("completed", {"response": whole})]):
        yield {"type": f"response.{kind}", "sequence_number": number} | fields


def gemini_whole(says):
    parts = [{"text": says.text}] if says.pieces else []
    for at, (name, given) in enumerate(says.calls):
        signature = {} if at else {"thoughtSignature": "c2lnbmVk"}
        parts.append({"functionCall": {"name": name, "args": given}} | signature)
    usage = {"promptTokenCount": 100, "cachedContentTokenCount": 70, "candidatesTokenCount": 12}
    return {
        "candidates": [{"content": {"role": "model", "parts": parts}, "finishReason": "STOP"}],
        "usageMetadata": usage,
        "xUnknown": [1.50, None],
    }


def gemini_events(says):
    whole = gemini_whole(says)
    content = whole["candidates"][0]["content"]
    for piece in says.pieces:
        yield {"candidates": [{"content": {"role": "model", "parts": [{"text": piece}]}}]}
    content["parts"] = content["parts"][bool(says.pieces) :] or [{"text": ""}]
    yield whole


FORMATS = {
    "anthropic": (anthropic_whole, anthropic_events),
    "chat": (chat_whole, chat_events),
    "responses": (responses_whole, responses_events),
    "gemini": (gemini_whole, gemini_events),
}


def whole_bytes(api, says):
    return json.dumps(FORMATS[api][0](says), indent=1, ensure_ascii=False).encode()


def frame(event, newline="\n"):
    name = f"event: {event['type']}{newline}" if "type" in event else ""
    data = event if isinstance(event, str) else json.dumps(event, ensure_ascii=False)
    return f"{name}data: {data}{newline}{newline}".encode()


def frames(api, says):
    return [frame(event, "\r\n" if api == "gemini" else "\n") for event in FORMATS[api][1](says)]
