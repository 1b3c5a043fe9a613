"""Small transcripts in the shapes that Claude Code and Codex write."""

import json
import uuid


class Transcript:
    def __init__(self, path, cwd, session):
        self.path, self.cwd, self.session = path, str(cwd), session
        path.parent.mkdir(parents=True, exist_ok=True)

    def add(self, minute=0, **row):
        with self.path.open("a", encoding="utf-8") as file:
            print(json.dumps({"timestamp": f"2026-03-01T12:{minute:02}:00.000Z"} | row), file=file)


class Claude(Transcript):
    def __init__(self, home, cwd, session="c1", name=None, branch="work"):
        folder = home / ".claude" / "projects" / "-some-folder"
        super().__init__(folder / f"{name or session}.jsonl", cwd, session)
        self.branch = branch
        self.add(type="queue-operation", sessionId=session)

    def call(self, tool, given, *, failed=False, result=None, minute=0):
        use = {"type": "tool_use", "id": "toolu_1", "name": tool, "input": given}
        outcome = {"type": "tool_result", "tool_use_id": "toolu_1", "is_error": failed}
        self._say("assistant", use, minute)
        self.add(type="api-request-blob", message={"role": "assistant", "content": [use]})
        self._say("user", outcome, minute, toolUseResult=result)

    def bash(self, command, **options):
        self.call("Bash", {"command": command}, **options)

    def _say(self, role, block, minute, **more):
        about = {"cwd": self.cwd, "sessionId": self.session, "gitBranch": self.branch}
        message = {"role": role, "content": [block]}
        self.add(minute, type=role, uuid=str(uuid.uuid4()), message=message, **about, **more)


class Codex(Transcript):
    def __init__(self, home, cwd, session="x1", branch="work"):
        folder = home / ".codex" / "sessions" / "2026" / "03" / "01"
        super().__init__(folder / f"rollout-{session}.jsonl", cwd, session)
        about = {"id": session, "cwd": self.cwd, "git": {"branch": branch}}
        self.add(type="session_meta", payload=about)

    def call(self, name, given, output="Process exited with code 0"):
        """Returns the call's id."""
        call_id, free_form = str(uuid.uuid4()), isinstance(given, str)
        kind = "custom_tool_call" if free_form else "function_call"
        asked = {"input": given} if free_form else {"arguments": json.dumps(given)}
        payload = {"type": kind, "name": name, "call_id": call_id}
        self.add(type="response_item", payload=payload | asked)
        answer = {"type": f"{kind}_output", "call_id": call_id, "output": output}
        self.add(type="response_item", payload=answer)
        return call_id

    def item(self, kind, call_id=None, **fields):
        item = {"type": kind, "id": call_id or str(uuid.uuid4()), "status": "completed"} | fields
        self.add(type="event_msg", payload={"type": "item_completed", "item": item})
