import pytest

from arai_mcp.engine.content.imports import imports_of
from tests.support.content import found


@pytest.mark.parametrize(
    ("name", "text", "modules"),
    [
        ("a.py", "import os, a.b as c\nfrom d import (\n e,\n f as g)", "os a.b d d.e d.f"),
        ("a.py", "# import a\ns = '''\nimport b\n'''\nfrom . import c", ". .c"),
        ("a.ts", "import A, { type b } from 'x'\nrequire(\"y\"); await import('z')", "x x.b y z"),
        ("a.vue", "<p>import a from 'b'</p><script>import 'c'</script>", "c"),
        (
            "a.go",
            'import (\n\t"fmt"\n\tl "x.io/log"\n)\nvar a = []string{\n\t"b",\n}',
            "fmt x.io/log",
        ),
        ("a.rs", "use a::{b, c::D};\nextern crate e;", "a a::b a::c::D e"),
        ("A.java", "import static a.B.c;\nimport d.*;", "a.B.c d"),
        ("a.kt", "import a.B as C", "a.B"),
        ("a.cs", "global using A.B;\nusing C = D.E;\nusing (var f = G()) {}", "A.B D.E"),
        ("a.rb", "require 'a/b'\nparams.require('c')", "a/b"),
        ("a.php", "<?php\nuse A\\B;", "A\\B"),
        ("a.swift", "@testable import App", "App"),
        ("a.cpp", '#include <vector>\n#include "a.h"', "vector a.h"),
        ("a.md", "import a", ""),
    ],
)
def test_imports_of(name, text, modules):
    assert imports_of(name, text) == set(modules.split())


@pytest.mark.parametrize(
    ("module", "example", "meets"),
    [
        ("lodash", "a.ts: import get from 'lodash/get'", True),
        ("lodash", "a.ts: import get from './lodash'", False),
        ("lodash", "a.ts: import get from 'lodash-es'", False),
        ("ws", "a.ts: const ws = new WebSocket(url)", False),
        ("node:fs", "a.ts: import fs from 'fs/promises'", True),
        ("fs", "a.js: const fs = require('node:fs')", True),
        ("@mui/*", "a.ts: import { Box } from '@mui/material'", True),
        ("typing.cast", "a.py: from typing import (\n    Any,\n    cast,\n)", True),
        ("typing.cast", "a.py: from typing import Any", False),
        ("unittest.mock", "a.py: from unittest import mock", True),
        ("requests", "a.py: from . import requests", False),
        ("requests", "a.py: import requests_cache", False),
        ("serde-json", "a.rs: use serde_json::Value;", True),
        ("logrus", 'a.go: import "github.com/sirupsen/logrus"', True),
        ("errors", 'a.go: import "github.com/pkg/errors"', False),
        ("github.com/pkg/errors", 'a.go: import "github.com/pkg/errors"', True),
        ("anyhow", "a.rs: fn f() -> anyhow::Result<()> {}", True),
        ("log", "a.rs: crate::log::flush(log);", False),
        ("httpoison", "a.ex: def get(url), do: HTTPoison.get(url)", True),
        ("tesla", "a.ex: def name(tesla), do: tesla.name", False),
        ("XCTest", "a.swift: import XCTest", True),
    ],
)
def test_an_import_meets_its_module(module, example, meets):
    assert bool(found(example, imports=module)) is meets


def test_taking_one_more_name_from_a_module_is_no_new_import():
    before = "import { get } from 'lodash'"
    assert not found("a.ts: import { get, lodashLike } from 'lodash'", before, imports="lodash")
