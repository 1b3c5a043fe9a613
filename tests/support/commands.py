"""The `arai` command in this process, which is far quicker than starting it."""

import json

from arai_mcp.cli.app import run


class Commands:
    def __init__(self, capsys):
        self._capsys, self.errors = capsys, ""

    def __call__(self, *words, code=0):
        self._capsys.readouterr()
        exited = run([str(word) for word in words])
        printed, self.errors = self._capsys.readouterr()
        assert exited == code, printed + self.errors
        return printed

    def json(self, *words, code=0):
        return json.loads(self(*words, "--json", code=code))
