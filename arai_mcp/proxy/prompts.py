"""A request that holds a conversation: read once, and written again only if a rule changes it."""

from __future__ import annotations

from collections.abc import Mapping

from arai_mcp.engine.exchange_rules import Review
from arai_mcp.engine.redaction import Redactor
from arai_mcp.model.action import Exchange
from arai_mcp.model.decision import Match
from arai_mcp.proxy.client import RequestError
from arai_mcp.proxy.payloads import Json, loads, set_path
from arai_mcp.proxy.texts import edit_texts, texts_of
from arai_mcp.proxy.wires.protocol import Wire

CHARACTERS_A_TOKEN = 4


def estimate_tokens(characters: int) -> int:
    return -(-characters // CHARACTERS_A_TOKEN)


class ModelRequest:
    def __init__(self, wire: Wire, data: bytes) -> None:
        self._wire = wire
        self.changed = False
        try:
            body = loads(data)
            if not isinstance(body, dict):
                raise ValueError("it is not an object")
            self.body: Json = body
            self.prompt = wire.read_prompt(body)
            self._newest = "\n".join(texts_of(self.prompt.newest))
        except (ValueError, RecursionError) as error:
            raise RequestError(400, f"Arai cannot read this request as JSON: {error}") from error

    def estimate(self, cached: int) -> int:
        """Its uncached input, given what the provider last said that it had cached."""
        read = [self.body.get(name) for name in (*self._wire.TEXT_FIELDS, "tools")]
        whole = estimate_tokens(sum(map(len, texts_of(read))))
        return max(whole - cached, estimate_tokens(len(self._newest)))

    def exchange(self, request_tokens: int, used_tokens: int) -> Exchange:
        return Exchange(
            side="request",
            text=self._newest,
            body=self.body,
            params=self.prompt.params,
            request_tokens=request_tokens,
            session_tokens=used_tokens + estimate_tokens(len(self._newest)),
        )

    def rewrite(self, review: Review) -> list[Match]:
        """Returns a match for each rule that found something."""
        if not review.request_watches:
            return []
        redactor = Redactor(review.request_watches)
        names = self.body.keys() & self._wire.TEXT_FIELDS
        if redactor.may_match(texts_of([self.body[name] for name in names])):
            for name in names:
                self.body[name] = edit_texts(self.body[name], redactor)
        self.changed |= bool(redactor.used)
        return [watch.tag.match("the prompt's text") for watch in redactor.used]

    def patch(self, params: Mapping[str, object]) -> None:
        for name, value in params.items():
            set_path(self.body, self._wire.param_path(self.body, name), value)
            self.changed = True
