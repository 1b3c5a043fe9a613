"""A model on loopback that makes scripted tool calls, in the four wire formats that agents use."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class MockModel(ThreadingHTTPServer):
    def __init__(self, script):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.script = list(script)  # (tool, arguments), one a turn
        self.turns = []  # the body of each request that offered tools
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def next_call(self, body):
        """Requests with no tools are asides, such as a title for the conversation."""
        if not body.get("tools") and "additional_tools" not in json.dumps(body):
            return None
        self.turns.append(body)
        if len(self.turns) > len(self.script):
            return None
        return (f"call_{len(self.turns)}", *self.script[len(self.turns) - 1])


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        path = self.path.partition("?")[0]
        wire = next((wire for ending, wire in _WIRES.items() if path.endswith(ending)), None)
        if wire is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Type", "text/event-stream")
        self.end_headers()
        for event in wire(self.server.next_call(body)):
            named = (
                f"event: {event['type']}\n" if isinstance(event, dict) and "type" in event else ""
            )
            data = event if isinstance(event, str) else json.dumps(event)
            self.wfile.write(f"{named}data: {data}\n\n".encode())

    def do_GET(self):
        self.send_error(404)

    def log_message(self, *args):
        pass


def _anthropic(call):
    block, delta = {"type": "text", "text": ""}, {"type": "text_delta", "text": "Done."}
    if call:
        block = {"type": "tool_use", "id": call[0], "name": call[1], "input": {}}
        delta = {"type": "input_json_delta", "partial_json": json.dumps(call[2])}
    usage = {"input_tokens": 1, "output_tokens": 1}
    message = {"id": f"msg_{block.get('id')}", "role": "assistant", "model": "mock", "content": []}
    ending = {"stop_reason": "tool_use" if call else "end_turn"}
    yield {"type": "message_start", "message": {"type": "message", "usage": usage, **message}}
    yield {"type": "content_block_start", "index": 0, "content_block": block}
    yield {"type": "content_block_delta", "index": 0, "delta": delta}
    yield {"type": "content_block_stop", "index": 0}
    yield {"type": "message_delta", "delta": ending, "usage": usage}
    yield {"type": "message_stop"}


def _responses(call):
    words = [{"type": "output_text", "text": "Done."}]
    item = {"type": "message", "role": "assistant", "content": words}
    if call:
        namespace, _, name = call[1].rpartition("/")
        item = {"type": "function_call", "call_id": call[0], "name": name}
        item |= {"arguments": json.dumps(call[2])} | ({"namespace": namespace} if namespace else {})
    yield {"type": "response.created", "response": {"id": "response"}}
    yield {"type": "response.output_item.done", "item": item}
    yield {"type": "response.completed", "response": {"id": "response", "output": [item]}}


def _chat(call):
    delta = {"content": "Done."}
    if call:
        function = {"name": call[1], "arguments": json.dumps(call[2])}
        delta = {
            "tool_calls": [{"index": 0, "id": call[0], "type": "function", "function": function}]
        }
    chunk = {"id": "chat", "object": "chat.completion.chunk", "created": 0, "model": "mock"}
    ending = "tool_calls" if call else "stop"
    yield chunk | {"choices": [{"index": 0, "delta": {"role": "assistant", **delta}}]}
    yield chunk | {"choices": [{"index": 0, "delta": {}, "finish_reason": ending}]}
    yield "[DONE]"


def _gemini(call):
    part = {"functionCall": {"name": call[1], "args": call[2]}} if call else {"text": "Done."}
    yield {"candidates": [{"content": {"role": "model", "parts": [part]}, "finishReason": "STOP"}]}


_WIRES = {
    "/messages": _anthropic,
    "/responses": _responses,
    "/chat/completions": _chat,
    ":streamGenerateContent": _gemini,
}
