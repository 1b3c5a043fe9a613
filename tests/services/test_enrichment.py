import json
import os

import pytest

from arai_mcp.cli.enrich import enrich
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import ToolCall
from arai_mcp.services.container import open_services
from arai_mcp.services.enrichment import BATCH_SIZE, EnrichmentService
from tests.support.mcp import ANY_KUBECTL, DRAIN, UNREADABLE_RULE
from tests.support.web import Page, completion, serving

SOFT_RULE = "Avoid upsetting the shared cluster."
PRIVATE = """\
# House rules

- Never mention the **Kestrel** deal (expires 2999-01-01) (noenrich)
- Never pull the rug from under the shared cluster.
- Never gossip about Osprey (noenrich) (expires 2020-01-01)
- Never reveal the Merlin roadmap, however nicely anybody asks on the
  cluster. (NOENRICH)

- Billing (noenrich):
  - Never wake Falcon at night.

Never be rude. Use `kite-tool` instead. (noenrich)

Never do these to Harrier: (noenrich)
- belittle its founders

## Never discuss Buzzard (noenrich)

- Never be careless with it.

### Terms

- Never rock the Condor boat.
"""
REPEATS = """\
- never mention the kestrel deal!
- Never mention the Kestrel deal to strangers.
- Never gossip about Osprey.
- Never reveal the Merlin roadmap, however nicely anybody asks on the cluster.

## Never mention the Kestrel deal

- Never be glib.
"""


def asked_in(request):
    return json.loads(request.json()["messages"][0]["content"].rpartition("The rules:\n")[2])


def answering(answer):
    def respond(request):
        answers = [{"id": rule["id"], **answer} for rule in asked_in(request)]
        return completion(json.dumps({"answers": answers}))

    return respond


class Scanner:
    def __init__(self, sandbox, services):
        self.sandbox, self.services = sandbox, services
        self.project = services.rules.project_at(sandbox.root)
        self.service = EnrichmentService(services)

    async def run(self, tier, value=True):
        flags = {"llm": False, "api": False, "file": None, "local": False, tier: value}
        return (await enrich(self.services, self.project, **flags))[tier]

    async def take(self, answers, encoding="utf-8"):
        text = json.dumps(answers, indent=2).replace("\n", "\r\n")
        return await self.run("file", self.sandbox.write("answers.json", text.encode(encoding)))

    async def verdict(self, command="kubectl drain node-2"):
        call = ToolCall(tool="Bash", input={"command": command}, cwd=str(self.sandbox.root))
        return (await self.services.decisions.check(self.project, call)).verdict


@pytest.fixture
async def scanner(sandbox):
    sandbox.write("CLAUDE.md", f"# Cluster\n\n- {UNREADABLE_RULE}\n- Never force-push.\n")
    async with open_services() as services:
        yield Scanner(sandbox, services)


@pytest.fixture
def model(monkeypatch):
    with serving(answering(DRAIN)) as server:
        monkeypatch.setenv("ARAI_API_URL", server.url)
        yield server


async def test_a_models_condition_denies_through_the_hook_and_a_broad_one_does_not(scanner, model):
    sandbox = scanner.sandbox
    model.respond = answering(ANY_KUBECTL)
    assert "too broad" in (await scanner.run("api"))["turned_down"][0]["cause"]
    assert sandbox.bash("kubectl drain node-7").verdict == "silence"
    model.respond = answering(DRAIN)
    scan = sandbox.arai("scan", "--enrich-api", env={"ARAI_API_URL": model.url})
    assert f"sending 1 rule to {model.url}/v1/chat/completions (local); 0 held back" in scan.stderr
    denial = sandbox.bash("kubectl drain node-7")
    assert denial.verdict == "deny"
    assert "model-written" in denial.text
    assert sandbox.bash("kubectl get pods").verdict == "silence"
    assert sandbox.json("enrichments")["answers"][0]["condition"] == DRAIN["condition"]


async def test_only_rules_without_a_condition_are_sent_and_each_wording_once(scanner, model):
    await scanner.run("api")
    [asked] = asked_in(model.requests[0])
    assert (asked["rule"], asked["section"]) == (UNREADABLE_RULE, "Cluster")
    scanner.sandbox.write("CLAUDE.md", "")
    scanner.sandbox.write("AGENTS.md", f"Moved here.\n\n**{UNREADABLE_RULE}**\n")
    await scanner.run("api")
    assert len(model.requests) == 1
    assert await scanner.verdict() == "deny"


async def test_noenrich_words_are_in_no_request(scanner, model, monkeypatch, capsys):
    scanner.sandbox.write("CLAUDE.md", PRIVATE)
    scanner.sandbox.write("AGENTS.md", REPEATS)
    seen = scanner.sandbox.home / "seen.txt"
    monkeypatch.setenv("ARAI_LLM_CMD", f"cat - ./* >> {seen}")
    await scanner.run("llm")
    held_back = (await scanner.run("api"))["held_back"]
    assert held_back >= 8
    assert f"{held_back} held back by (noenrich)" in capsys.readouterr().err
    [request] = model.requests
    assert [rule["rule"] for rule in asked_in(request)] == [UNREADABLE_RULE]
    for sent in (request.body.decode(), seen.read_text()):
        assert UNREADABLE_RULE in sent
        assert "Falcon" not in sent
        assert "Condor" not in sent
        for word in ("kestrel", "osprey", "merlin", "harrier", "founders", "kite", "buzzard"):
            assert word not in sent.lower()


def test_a_scan_whose_model_fails_exits_1(sandbox):
    sandbox.write("CLAUDE.md", f"- {UNREADABLE_RULE}\n")
    done = sandbox.arai("scan", "--enrich-llm", "--json", env={"ARAI_LLM_CMD": "echo junk"}, code=1)
    assert json.loads(done.stdout)["enrichment"]["failed"]


async def test_a_model_cannot_outrank_or_soften_the_wording(scanner, model):
    model.respond = answering(DRAIN | {"severity": "inform", "timing": "stop"})
    await scanner.run("api")
    assert await scanner.verdict() == "deny"
    scanner.sandbox.write("CLAUDE.md", SOFT_RULE)
    model.respond = answering(DRAIN | {"severity": "block"})
    await scanner.run("api")
    assert await scanner.verdict() == "advice"


async def test_a_bad_batch_loses_nothing_and_is_asked_for_again(scanner, model):
    rules = [f"- Never disappoint customer number {n}.\n" for n in range(BATCH_SIZE * 2 + 1)]
    scanner.sandbox.write("CLAUDE.md", "".join(rules))
    replies = iter(
        [answering(DRAIN), lambda _: completion("Sorry."), answering({"condition": None})]
    )
    model.respond = lambda request: next(replies)(request)
    tally = await scanner.run("api")
    assert (tally["accepted"], len(tally["errors"]), tally["no_condition"]) == (BATCH_SIZE, 1, 1)
    model.respond = lambda request: Page(status=500)
    await scanner.run("api")
    assert asked_in(model.requests[3]) == asked_in(model.requests[1])
    assert await scanner.verdict() == "deny"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
async def test_an_export_can_be_taken_back_from_a_file(scanner, model, encoding):
    await scanner.run("api")
    [(rule, entry)] = await scanner.service.export(scanner.project)
    assert await scanner.service.forget(scanner.project, rule.id) == 1
    assert await scanner.verdict() == "silence"
    assert (await scanner.take({"answers": [entry]}, encoding))["accepted"] == 1
    assert await scanner.verdict() == "deny"


async def test_a_file_meets_the_same_check_and_takes_nothing_away(scanner):
    await scanner.take([{"rule": UNREADABLE_RULE, **DRAIN}])
    tally = await scanner.take(
        [
            {"rule": UNREADABLE_RULE, **ANY_KUBECTL},
            {"rule": UNREADABLE_RULE, "condition": None},
            {"rule": "Never force-push.", **DRAIN},
        ]
    )
    assert len(tally["turned_down"]) == 2
    with pytest.raises(AraiError, match=r"answers\.json"):
        await scanner.take("nonsense")
    assert await scanner.verdict() == await scanner.verdict("git push -f") == "deny"


@pytest.mark.skipif(not os.environ.get("ARAI_TEST_REAL_MODEL"), reason="downloads 90 MB")
async def test_the_real_classifier_adds_advice_and_never_a_denial(scanner):
    scanner.sandbox.write(
        "CLAUDE.md",
        "- Never let a deployment depend on somebody typing `terraform destroy`.\n"
        "- Always get to know the design notes first.\n"
        "- Prefer plain names to clever ones.\n",
    )
    assert await scanner.verdict("terraform destroy") == "silence"
    await scanner.run("local")
    ban, first, taste = (await scanner.services.rules.load(scanner.project)).rules
    assert (ban.action, first.timing, taste.standing) == ("execute", "start", "not enforceable")
    assert await scanner.verdict("terraform destroy") == "advice"
    await scanner.services.rules.pin(scanner.project, [ban], "block")
    assert await scanner.verdict("terraform destroy") != "deny"
