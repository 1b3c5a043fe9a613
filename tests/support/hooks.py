"""One hook client, run as a real process."""

import json

from tests.support.sandbox import read_answer


class Hook:
    def __init__(self, sandbox, argv):
        self.box, self.argv = sandbox, argv

    def payload(self, command, **fields):
        return json.dumps(
            self.box.payload(tool_name="Bash", tool_input={"command": command}, **fields)
        )

    def send(self, text, **options):
        return self.box.run(*self.argv, stdin=text, **options)

    def bash(self, command, **options):
        return read_answer(self.send(self.payload(command), **options))

    def works(self, **options):
        verdicts = [self.bash(command, **options).verdict for command in ("git stash", "ls")]
        return verdicts == ["deny", "silence"]
