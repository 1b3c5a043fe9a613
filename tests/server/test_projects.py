import pytest
from mcp import types

from tests.support.mcp import call, connected, refusal
from tests.support.sandbox import Sandbox

RULE = "Never force-push."


def offering(*folders):
    async def roots(context):
        return types.ListRootsResult(roots=[types.Root(uri=it.as_uri()) for it in folders])

    return roots


async def project_of(client, **arguments):
    return (await call(client, "list_guards", **arguments))["project"]


async def guarded(home, name):
    root = Sandbox(home, name).root
    async with connected(root) as client:
        await call(client, "add_guard", rule=RULE)
    return root


async def test_a_pin_outranks_the_argument_and_the_roots(sandbox, home):
    other = await guarded(home, "other")
    async with connected(sandbox.root, list_roots_callback=offering(other)) as client:
        listed = await call(client, "list_guards", project=str(other))
    assert (listed["project"], listed["total"]) == (str(sandbox.root), 0)
    assert "`project` was ignored" in listed["text"]


async def test_the_argument_must_name_a_guarded_project(sandbox, home):
    other, stranger = await guarded(home, "other"), Sandbox(home, "stranger").root
    (other / "src").mkdir()
    async with connected(list_roots_callback=offering(sandbox.root)) as client:
        assert await project_of(client, project=str(other / "src")) == str(other)
        assert await project_of(client, project="~/other") == str(other)
        for folder in (stranger, home / "missing", "nul\0"):
            said = await refusal(client, "add_guard", rule=RULE, project=str(folder))
            assert "does not guard" in said
    assert len(list((sandbox.state / "projects").iterdir())) == 1


@pytest.mark.parametrize("mode", ["auto", "legacy"])
async def test_a_guarded_root_outranks_other_roots_and_the_working_directory(sandbox, home, mode):
    other = await guarded(home, "café 100%")
    roots = offering(home / "gone", Sandbox(home, "stranger").root, other)
    async with connected(mode=mode, list_roots_callback=roots) as client:
        assert await project_of(client) == str(other)


async def test_a_client_whose_roots_fail_gets_the_working_directory(sandbox):
    async def failing(context):
        return types.ErrorData(code=types.METHOD_NOT_FOUND, message="no")

    async with connected(mode="legacy", list_roots_callback=failing) as client:
        assert await project_of(client) == str(sandbox.root)


async def test_a_server_that_finds_no_project_says_so(home, monkeypatch):
    (home / "notes").mkdir()
    async with connected() as client:
        for folder in (home, home / "notes", "/"):
            monkeypatch.chdir(folder)
            assert "No project found" in await refusal(client, "add_guard", rule=RULE)
        monkeypatch.chdir(home / "notes")
        (home / "notes" / "AGENTS.md").write_text(RULE)
        assert await project_of(client) == str(home / "notes")
