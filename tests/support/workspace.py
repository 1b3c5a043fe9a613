"""A project held in a dict, for the pure layers."""

import posixpath


class FakeWorkspace:
    root = "/home/dev/repo"
    home = "/home/dev"

    def __init__(self, files=None, branch="work", links=None, staged=(), imports=None):
        self.files = {self.path(name): text for name, text in (files or {}).items()}
        self.links = {self.path(name): self.path(to) for name, to in (links or {}).items()}
        self.imports = {self.path(name): frozenset(of) for name, of in (imports or {}).items()}
        self.staged = [self.path(name) for name in staged]
        self.checked_out = branch

    def path(self, name):
        return posixpath.normpath(posixpath.join(self.root, name))

    def resolve(self, path):
        path = posixpath.normpath(path)
        for link, target in self.links.items():
            if path == link or path.startswith(link + "/"):
                return target + path[len(link) :]
        return path

    def exists(self, path):
        return path in self.files or self.is_dir(path)

    def is_dir(self, path):
        return path == self.root or bool(self.list_dir(path))

    def list_dir(self, path):
        prefix = path.rstrip("/") + "/"
        inside = (name[len(prefix) :] for name in self.files if name.startswith(prefix))
        return sorted({name.split("/")[0] for name in inside})

    def read(self, path, limit=None):
        return self.files[path][:limit] if path in self.files else None

    def branch(self, directory):
        return self.checked_out

    def git_files(self, directory, *, staged, untracked=True):
        return self.staged

    def imports_in(self, directory):
        return self.imports.get(directory, frozenset())
