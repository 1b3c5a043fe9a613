"""The providers' own clients, each asked the same way and heard in the same form."""

import json
import ssl
from dataclasses import dataclass

import anthropic
import openai
from google import genai

from tests.support.proxy import KEY

REFUSALS = (anthropic.APIError, openai.APIError, genai.errors.APIError)
_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # never used, and quicker than loading certificates


@dataclass
class Heard:
    text: str
    calls: list  # each a tool's name and its input
    wants_tools: bool  # the reply's stop reason, where the API has one


def status_of(error):
    return error.code if isinstance(error, genai.errors.APIError) else error.status_code


async def ask_anthropic(url, prompt, stream, temperature):
    http = anthropic.DefaultAsyncHttpxClient(verify=_TLS)
    given = {"model": "mock", "max_tokens": 9, "messages": [{"role": "user", "content": prompt}]}
    given["extra_body"] = {"temperature": temperature}
    async with anthropic.AsyncAnthropic(base_url=url, api_key=KEY, http_client=http) as client:
        if stream:
            async with client.messages.stream(**given) as events:
                message = await events.get_final_message()
        else:
            message = await client.messages.create(**given)
    assert message.stop_reason
    assert message.content[0].signature == "c2lnbmVk"
    text = "".join(block.text for block in message.content if block.type == "text")
    calls = [(block.name, block.input) for block in message.content if block.type == "tool_use"]
    return Heard(text, calls, message.stop_reason == "tool_use")


def _openai(url):
    http = openai.DefaultAsyncHttpxClient(verify=_TLS)
    return openai.AsyncOpenAI(base_url=f"{url}/v1", api_key=KEY, http_client=http)


async def ask_chat(url, prompt, stream, temperature):
    given = {"model": "mock", "messages": [{"role": "user", "content": prompt}]}
    async with _openai(url) as client:
        if stream:
            async with client.chat.completions.stream(**given, temperature=temperature) as events:
                (choice,) = (await events.get_final_completion()).choices
        else:
            (choice,) = (
                await client.chat.completions.create(**given, temperature=temperature)
            ).choices
    assert choice.finish_reason
    functions = [call.function for call in choice.message.tool_calls or ()]
    calls = [(function.name, json.loads(function.arguments)) for function in functions]
    return Heard(choice.message.content or "", calls, choice.finish_reason == "tool_calls")


async def ask_responses(url, prompt, stream, temperature):
    given = {"model": "mock", "input": prompt, "temperature": temperature}
    async with _openai(url) as client:
        if stream:
            async with client.responses.stream(**given) as streamed:
                events = [event async for event in streamed]
                response = await streamed.get_final_response()
            assert [event.sequence_number for event in events] == list(range(len(events)))
            for kind, key in (("delta", "delta"), ("done", "text")):
                told = [getattr(e, key) for e in events if e.type == f"response.output_text.{kind}"]
                assert "".join(told) == response.output_text
        else:
            response = await client.responses.create(**given)
    assert response.status == "completed"
    items = [item for item in response.output if item.type == "function_call"]
    calls = [(item.name, json.loads(item.arguments)) for item in items]
    return Heard(response.output_text, calls, bool(calls))


async def ask_gemini(url, prompt, stream, temperature):
    tls = {"verify": _TLS, "ssl": _TLS}
    options = {"base_url": url, "client_args": {"verify": _TLS}, "async_client_args": tls}
    config = {"temperature": temperature, "automatic_function_calling": {"disable": True}}
    given = {"model": "mock", "contents": prompt, "config": config}
    with genai.Client(api_key=KEY, vertexai=False, http_options=options) as client:
        async with client.aio as aio:
            if stream:
                chunks = [c async for c in await aio.models.generate_content_stream(**given)]
            else:
                chunks = [await aio.models.generate_content(**given)]
    assert chunks[-1].candidates[0].finish_reason == "STOP"
    parts = [part for chunk in chunks for part in chunk.candidates[0].content.parts]
    called = [part for part in parts if part.function_call]
    assert not called or called[0].thought_signature == b"signed"
    calls = [(part.function_call.name, part.function_call.args) for part in called]
    return Heard("".join(part.text or "" for part in parts), calls, bool(calls))


_ASK = {
    "anthropic": ask_anthropic,
    "chat": ask_chat,
    "responses": ask_responses,
    "gemini": ask_gemini,
}


async def ask(url, api, stream, prompt="Hi", temperature=0.5):
    return await _ASK[api](url, prompt, stream, temperature)
