"""Each wording gives its rule a severity, a triple, a parser layer, an action and a timing."""

import pytest

from tests.support.wording import rules_in


@pytest.mark.parametrize(
    ("text", "predicate", "severity", "layer"),
    [
        ("Never run `git stash`", "never", "block", "imperative"),
        ("Don't run `git stash`", "forbids", "block", "imperative"),
        ("You must not run `git stash`", "must_not", "block", "imperative"),
        ("You should not run `git stash`", "must_not", "block", "imperative"),
        ("You cannot run `git stash`", "must_not", "block", "imperative"),
        ("Refuse to run `git stash`", "forbids", "block", "imperative"),
        ("This project forbids `git stash`", "forbids", "block", "imperative"),
        ("`git stash` is forbidden", "forbids", "block", "passive"),
        ("`dist/` must not be modified", "must_not", "block", "passive"),
        ("No `git stash`", "must_not", "block", "bare no"),
        ("Git: never run `git stash`", "never", "block", "labelled"),
        ("Use pnpm, not npm", "forbids", "block", "contrast"),
        ("## Never\n- Run `git stash`", "never", "block", "section"),
        ("When writing tests: never use `sleep()`", "never", "block", "conditional"),
        ("Always use pnpm", "always", "warn", "imperative"),
        ("You must use pnpm", "requires", "warn", "imperative"),
        ("This project requires pnpm", "requires", "warn", "imperative"),
        ("CI enforces Conventional Commits", "enforces", "warn", "imperative"),
        ("Make sure to use pnpm", "enforces", "warn", "imperative"),
        ("Be sure to use pnpm", "enforces", "warn", "imperative"),
        ("You should use pnpm", "prefers", "inform", "imperative"),
        ("Avoid `git stash`", "prefers", "inform", "imperative"),
        ("Prefer pnpm", "prefers", "inform", "imperative"),
        ("Consider small functions", "prefers", "inform", "imperative"),
        ("We recommend pnpm", "prefers", "inform", "imperative"),
        ("## Code style\n- Use descriptive names", "prefers", "inform", "imperative"),
        ("Before pushing: run `make lint`", "prefers", "inform", "conditional"),
    ],
)
def test_the_wording_sets_the_force_and_the_layer(text, predicate, severity, layer):
    (rule,) = rules_in(text)
    assert (rule.predicate, rule.severity, rule.layer_label) == (predicate, severity, layer)


@pytest.mark.parametrize(
    ("text", "action", "timing"),
    [
        ("Never force-push", "execute", "toolcall"),
        ("Never edit `dist/`", "modify", "toolcall"),
        ("Never hand-write migrations", "create", "toolcall"),
        ("Always run `make check` before finishing", "execute", "stop"),
        ("At the start of each session, read `docs/plan.md`", "general", "start"),
        ("Never guess at requirements", "general", "principle"),
    ],
)
def test_a_rule_knows_its_action_and_its_timing(text, action, timing):
    (rule,) = rules_in(text)
    assert (rule.action, rule.timing) == (action, timing)


@pytest.mark.parametrize(
    ("text", "subject", "named"),
    [
        ("Never force-push to main", "Git", "force-push to main"),
        ("Never run `docker system prune`", "Docker", "run `docker system prune`"),
        ("Never edit `dist/`", "dist/", "edit `dist/`"),
    ],
)
def test_the_subject_is_the_tool_or_the_thing(text, subject, named):
    (rule,) = rules_in(text)
    assert (rule.subject, rule.object) == (subject, named)


def test_a_rule_keeps_its_words_and_its_lines():
    (rule,) = rules_in("# Notes\n\n- **Never** run\n  `git stash`.\n")
    assert (rule.words, rule.line, rule.line_end) == ("Never run `git stash`.", 3, 4)
