"""Follows a parsed script: its chains, pipes, loops, variables and redirects."""

from __future__ import annotations

import re
from functools import partial

from arai_mcp.actions.commands import ASSIGNMENT, run_argv
from arai_mcp.actions.limits import MAX_UNROLLED_COMMANDS
from arai_mcp.actions.line import Context, Output
from arai_mcp.actions.loose import scan_words
from arai_mcp.actions.quoting import HEREDOC
from arai_mcp.actions.script import Block, Chain, Group, Pipeline, Simple
from arai_mcp.actions.words import expand, expand_heredoc, expand_whole
from arai_mcp.model.action import UNKNOWN, FileEffect, Step

_DECLARERS = {"export", "declare", "typeset", "local", "readonly"}
_LIFTED = re.compile(HEREDOC + r"(\d{1,6})")
_PATTERN = re.compile(r"""[^'"]*[*?~$][^'"]*|"\$\w+/?\"""")
_STDIN = ("/dev/stdin", "/dev/fd/0")


def run_block(block: Block, context: Context) -> Output:
    line, outputs = context.line, []
    gate = line.gate
    if len(block) > 1:
        context = context.marked("chained")
    for chain in block:
        checked = chain is block[-1] or context.scope.stops_on_error or _exits(chain.pipelines[-1])
        if chain.background:
            inner = context.nested(fork=True).marked("background", "unchecked")
        else:
            inner = context if checked else context.marked("unchecked")
        outputs += _run_chain(chain, inner)
        if chain.background or not checked:
            line.gate = gate
        gate = line.gate
    return outputs[0] if len(outputs) == 1 else partial(_joined, outputs)


def _joined(outputs: list[Output]) -> str | None:
    texts = [output() for output in outputs]
    if texts and not any(texts) and None in texts:
        return None
    return "".join(UNKNOWN + "…\n" if text is None else text for text in texts)


def _exits(pipeline: Pipeline) -> bool:
    """Whether it is the `|| exit` that keeps a script from going on after a failure."""
    last = pipeline.stages[-1]
    if isinstance(last, Group) and last.body:
        last = last.body[-1].pipelines[-1].stages[-1]
    leaves = isinstance(last, Simple) and last.words[:1] in (["exit"], ["return"])
    return leaves and pipeline.joint == "||"


def _run_chain(chain: Chain, context: Context) -> list[Output]:
    line, outputs = context.line, []
    entry = line.gate
    if len(chain.pipelines) > 1:
        context = context.marked("chained")
    for pipeline, following in zip(chain.pipelines, [*chain.pipelines[1:], None], strict=True):
        rescued = following is not None and following.joint == "||" and not _exits(following)
        inner = context.marked("unchecked") if rescued or pipeline.negated else context
        reached = line.gate
        if pipeline.joint == "||":
            # Its commands are judged, but the line goes on as if they had not been needed.
            line.gate, switched = entry, dict(line.switched)
            _run_pipeline(pipeline, inner.nested(fork=True))
            line.switched |= switched
            line.gate = reached if _exits(pipeline) else entry
        else:
            outputs.append(_run_pipeline(pipeline, inner))
            line.gate = reached if pipeline.negated else line.gate
    return outputs


def _run_pipeline(pipeline: Pipeline, context: Context) -> Output:
    if len(pipeline.stages) == 1:
        return _run_stage(pipeline.stages[0], context)
    steps, output = context.line.steps, context.stdin
    start = len(steps)
    for number, stage in enumerate(pipeline.stages, 1):
        inner = context.nested(fork=True)
        inner.stdin, inner.feeders = output, range(start, len(steps))
        if number > 1:
            inner.traits |= {"filter"}
        if number < len(pipeline.stages):
            inner.traits |= {"piped", "unchecked"}
        output = _run_stage(stage, inner)
        if not number % 50:  # a very long pipe would otherwise recurse as deep
            output = _constant(output())
    return output


def _constant(text: str | None) -> Output:
    return lambda: text


def _run_stage(stage: Simple | Group, context: Context) -> Output:
    line = context.line
    line.count_command()
    line.count_words(len(stage.redirects) + (len(stage.words) if isinstance(stage, Simple) else 0))
    if not stage.redirects:
        return _run(stage, context)
    context = context.copy()
    effects, targets = _open_redirects(stage, context)
    start, cwd = len(line.steps), context.scope.cwd
    output = _run(stage, context)
    for path, operator in targets:
        text = None if operator[0] in "23456789" else output()
        effects.append(line.disk.write(path, text, append=operator.endswith(">>")))
    if effects:
        if len(line.steps) == start or isinstance(stage, Group):
            line.add(Step(cwd=cwd))
        line.steps[-1].files += tuple(effects)
    diverted = any(operator[0] in "1&>" for operator, word in stage.redirects if word != "2")
    return _constant("") if diverted else output


def _open_redirects(
    stage: Simple | Group, context: Context
) -> tuple[list[FileEffect], list[tuple[str, str]]]:
    """Set the context's input. Gives the files read, and those to write with their operators."""
    line, reads, targets = context.line, [], []
    for operator, word in stage.redirects:
        if (lifted := _LIFTED.fullmatch(word)) and int(lifted[1]) < len(line.heredocs):
            heredoc = line.heredocs[int(lifted[1])]
            body = expand_heredoc(heredoc.body, context) if heredoc.expands else heredoc.body
            context.stdin = _constant(body)
            context.traits |= {"heredoc"}
        elif operator.endswith("<<<"):
            context.stdin = _constant(expand_whole(word, context) + "\n")
        elif operator.endswith("&") and (word.isdigit() or word == "-"):
            context.traits |= {"merges-errors"} if (operator, word) == ("2>&", "1") else set()
        else:
            start = len(line.steps)
            for path in map(context.locate, expand(word, context)):
                if operator.endswith("<") and path not in _STDIN:
                    context.stdin = partial(line.disk.text, path)
                    context.feeders = range(start, len(line.steps))
                    reads.append(line.disk.effect(path, "read"))
                elif not path.startswith(("/dev/null", "/dev/std", "/dev/fd/", "/dev/tty")):
                    context.traits |= {"redirected"}
                    targets.append((path, operator))
                elif path == "/dev/null":
                    context.traits |= {"silenced"}
    return reads, targets


def _run(stage: Simple | Group, context: Context) -> Output:
    if isinstance(stage, Simple):
        return _run_simple(stage.words, context)
    if stage.defines:
        context.scope.functions[stage.defines] = stage.body
        return _constant("")
    line, gate = context.line, context.line.gate
    context = context.nested(fork=stage.subshell)
    run_block(stage.guard, context.marked("unchecked"))
    output = _run_loop(stage, context) if stage.loop else run_block(stage.body, context)
    if stage.conditional:
        line.gate = gate
    return output


def _run_loop(group: Group, context: Context) -> Output:
    assert group.loop
    name, words = group.loop
    values = [value for word in words for value in expand(word, context)]
    outputs = []
    for index, value in enumerate(values):
        spent = context.line.commands > MAX_UNROLLED_COMMANDS
        context.scope.variables[name] = tuple(values[index:]) if spent else (value,)
        outputs.append(run_block(group.body, context))
        if spent:
            break
    return partial(_joined, outputs)


def _run_simple(words: list[str], context: Context) -> Output:
    line, scope = context.line, context.scope
    start = len(line.steps)
    first = next((at for at, word in enumerate(words) if not ASSIGNMENT.match(word)), len(words))
    if first == len(words) or words[first] in _DECLARERS:
        _declare(words, context)
        return _constant("")
    argv = [value for word in words[first:] for value in expand(word, context)]
    line.count_words(max(0, len(argv) - len(words)))
    context = context.copy()
    context.unexpanded = tuple(it.strip('"') for it in words[first + 1 :] if _PATTERN.fullmatch(it))
    if first:
        pairs = (word.split("=", 1) for word in words[:first])
        context.env = {**context.env, **{name: expand_whole(it, context) for name, it in pairs}}
    if substituted := line.steps[start:]:
        context.feeders = range(start, len(line.steps))
        if any(step.run and "heredoc" in step.run.traits for step in substituted):
            context.traits |= {"heredoc"}
    if argv and argv[0] in scope.functions:
        body = scope.functions.pop(argv[0])  # so that one which calls itself ends
        scope.set_arguments(argv[1:])
        output = run_block(body, context.nested(fork=False))
        scope.functions[argv[0]] = body
        return output
    return run_argv(argv, context)


def _declare(words: list[str], context: Context) -> None:
    scope, exports = context.scope, words[:1] == ["export"]
    for word in words:
        name, equals, value = word.partition("=")
        if equals and ASSIGNMENT.match(word):
            values = _assigned(value, context)
            if name.endswith("+"):
                name, held = name[:-1], scope.variables.get(name[:-1], ())
                values = held + values if value.startswith("(") else ("".join(held + values),)
            scope.variables[name] = values
        else:
            expand(word, context)
        if exports and name in scope.variables:
            scope.exported[name] = " ".join(scope.variables[name])
    if exports and context.language == "shell":
        run_argv(["export", *map(_declared_name, words[1:])], context)


def _declared_name(word: str) -> str:
    return word.partition("=")[0] if ASSIGNMENT.match(word) else UNKNOWN


def _assigned(value: str, context: Context) -> tuple[str, ...]:
    if not value.startswith("("):
        return (expand_whole(value, context),)
    items = [item for item in scan_words(value[1:-1]) if isinstance(item, Simple)]
    return tuple(it for item in items for word in item.words for it in expand(word, context))
