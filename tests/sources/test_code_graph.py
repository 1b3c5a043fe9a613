import os
import shutil

import pytest

from arai_mcp.sources.code_graph import folder_imports, scan_code


@pytest.fixture(params=["git", "no git"])
def root(sandbox, request):
    sandbox.write("db/versions/a.py", "from alembic import op\nimport json\n")
    sandbox.write("db/versions/b.py", "import alembic.context\n".encode("utf-16"))
    sandbox.write("db/versions/c.py", "from . import a\n\nimport alembic\n")
    sandbox.write("db/versions/__init__.py", "")
    sandbox.write("app/a.py", "import alembic\n")
    sandbox.write("app/b.py", "import flask\n")
    sandbox.write("build/a.py", "import built\n")
    sandbox.write("web/node_modules/a/a.js", "import 'b'\n")
    sandbox.write("web/a.ts", "import { z } from 'zod'\n")
    sandbox.write("web/a.out.ts", "import 'other'\n")
    sandbox.write(".gitignore", "build/\n")
    sandbox.write("web/.gitignore", "*.out.ts\n")
    if request.param == "no git":
        shutil.rmtree(sandbox.root / ".git")
    return sandbox.root


def test_a_folder_is_marked_by_what_most_of_its_files_import(root):
    reports = []
    graph = scan_code(root, lambda *progress: reports.append(progress))
    assert graph == {"db/versions": {"alembic"}, "web": {"zod", "zod.z"}}
    assert reports == sorted(reports)
    assert reports[-1] == (7, 7)


def test_one_folder_reads_as_it_does_in_a_scan(root):
    assert folder_imports(root / "db" / "versions") == {"alembic"}
    assert folder_imports(root / "db") == folder_imports(root / "missing") == frozenset()


def test_what_is_not_a_readable_file_is_passed_over(root):
    (root / "app" / "b.py").unlink()
    os.mkfifo(root / "app" / "pipe.py")
    (root / "app" / "link.py").symlink_to("nowhere.py")
    (root / "app" / "binary.py").write_bytes(bytes(range(256)))
    assert folder_imports(root / "app") == {"alembic"}
