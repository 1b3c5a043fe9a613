"""Each of Arai's readers as a function of bytes, which may refuse its input and nothing worse."""

import contextlib
import json

from arai_mcp.agents.registry import recognise, refuse_unreadable
from arai_mcp.compiler.pipeline import compile_rules
from arai_mcp.encoding import decode
from arai_mcp.engine.judge import judge
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.decision import Decision
from arai_mcp.model.errors import AraiError, UnreadableCallError
from arai_mcp.model.rule import Source
from arai_mcp.model.session import Session
from arai_mcp.proxy.gate import Transcript
from arai_mcp.proxy.routing import WIRES
from arai_mcp.proxy.sse import SseReader
from arai_mcp.resident.answering import read_payload
from arai_mcp.services.views import lint_json
from arai_mcp.sources.front_matter import split_front_matter
from tests.support import agents, model_replies
from tests.support.judging import read
from tests.support.workspace import FakeWorkspace

SOURCE = Source(path=f"{FakeWorkspace.root}/CLAUDE.md", name="CLAUDE.md")
WORKSPACE = FakeWorkspace(
    {
        "gen/a.py": "x = 1\n",
        "src/a.ts": "let a = 1;\n",
        "package.json": '{"scripts": {"t": "jest"}}',
    }
)
PROSE = [
    "- Never run `git push --force`; use `--force-with-lease` instead (expires 2099-01-31).\n",
    "## Never\n- Edit files in `gen/` or `*.{lock,sum}`, except in tests\n- Commit on main\n",
    "| Wrong | Right |\n|---|---|\n| `npm i` | `pnpm add` |\n\n```sh\n# ❌ Bad\nrm -rf x\n```\n",
    "Do not use `any` or `console.log(...)` in TypeScript unless asked. No emoji in commits.\n",
    "Always run `pytest` before committing. Don't add dependencies. Never read `.env`.\n",
    "禁止使用 `pip install`。\n\nNe jamais modifier `dist/`.\n\n`yarn` は使用しないこと。\n",
]
COMMANDS = [
    "cd gen && sudo -u x env A=1 git -C .. push -fu origin +HEAD:main 2>&1 | tee -a log",
    'for f in gen/*.py {a,b}; do sed -i "s/a/b/" "$f"; done; x=$(cat .env) eval "rm -rf ${x:-y}"',
    "cat > src/a.ts <<'EOF'\nlet a: any = 1\nEOF\nsh -c 'npm i left-pad' && find . -exec rm {} +",
    "git commit -m \"$(cat <<EOF\nFix\nEOF\n)\" -n; python3 -c \"open('gen/a.py','w').write('')\"",
    "f() { case $1 in a) xargs -n1 npx --yes rimraf;; esac; }; f a <<< $'x\\n'; gh pr create -t a",
    "Get-Content .env | Set-Content -Path gen\\a.py; & git push -f; Remove-Item -Recurse gen",
]
PATCHES = [
    "*** Begin Patch\n*** Update File: gen/a.py\n*** Move to: b.py\n@@\n-x = 1\n+x = 2\n"
    "*** Add File: src/b.ts\n+console.log(1 as any)\n*** Delete File: c\n*** End Patch\n",
    "diff --git a/src/a.ts b/src/a.ts\n--- a/src/a.ts\n+++ b/src/a.ts\n"
    "@@ -1 +1,2 @@\n let a = 1;\n+x\n",
]
RULES = RuleSet(compile_rules("\n".join(PROSE), SOURCE).rules)


def judged(given, rules=RULES, **call):
    with contextlib.suppress(UnreadableCallError):
        judge(rules, read(given, WORKSPACE, **call), Session(), WORKSPACE)


def instructions(data):
    text, _ = split_front_matter(decode(data), ["globs"])
    rules = compile_rules(text, SOURCE).rules
    json.dumps([lint_json(rule) for rule in rules])
    judged(f"{COMMANDS[0]}\n{COMMANDS[2]}", RuleSet(rules))


def shell(data):
    for tool in ("Bash", "PowerShell"):
        judged(data.decode(errors="surrogateescape"), tool=tool)


def patches(data):
    judged({"patch": data.decode(errors="surrogateescape")}, tool="ApplyPatch")


def payloads(data):
    try:
        payload = read_payload(data)
        agent = recognise(payload, {})
        event = agent.read(payload, {}, WORKSPACE.root)
    except UnreadableCallError as error:
        refuse_unreadable(data, {}, str(error))
        return
    for call in event.calls:
        judged(dict(call.input), tool=call.tool)
    agent.reply(event, Decision(verdict="deny", reason="no"))


def streams(data):
    for wire in WIRES:
        reader, reply = SseReader(), wire.reply_filter(Transcript())
        with contextlib.suppress(AraiError):
            events = reader.feed(data[: len(data) // 2]) + reader.feed(data[len(data) // 2 :])
            for event in events + reader.close():
                with contextlib.suppress(StopIteration):
                    reply.feed(event).send(None)  # A transcript never waits.
            wire.assemble([event.data for event in events if event.data])


def _payloads():
    edit = {"file_path": "src/a.ts", "old_string": "1", "new_string": "2", "edits": []}
    return [
        agents.claude("Bash", {"command": "ls"}),
        agents.claude("MultiEdit", edit | {"edits": [edit]}, "PostToolUse"),
        agents.codex("apply_patch", {"command": PATCHES[0]}),
        agents.gemini("replace", edit),
        agents.copilot("create", {"path": "a", "file_text": "b"}),
        agents.vscode("run_in_terminal", {"command": "ls"}),
        agents.cline("run_commands", {"commands": ["ls"]}),
        agents.cursor("Shell", {"command": "ls"}),
        agents.windsurf("pre_write_code", edit),
        agents.grok("search_replace", edit),
    ]


_SAYS = model_replies.Says(calls=(("Bash", {"command": "ls"}),), number=1)
SEEDS = {
    instructions: [text.encode() for text in PROSE],
    shell: [command.encode() for command in COMMANDS],
    patches: [patch.encode() for patch in PATCHES],
    payloads: [json.dumps(payload).encode() for payload in _payloads()],
    streams: [b"".join(model_replies.frames(api, _SAYS)) for api in model_replies.FORMATS],
}
