"""A check's report as JSON and as SARIF 2.1.0."""

from __future__ import annotations

import os
from typing import Any
from urllib.parse import quote

from arai_mcp.model.decision import Verdict
from arai_mcp.model.rule import Rule
from arai_mcp.services.checks import Finding, Report
from arai_mcp.version import __version__

Json = dict[str, Any]
LEVELS: dict[Verdict, str] = {"deny": "error", "ask": "warning", "advice": "note"}
_SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json"


def report_json(report: Report, *, passed: bool) -> Json:
    return {
        "passed": passed,
        "checked": {"rules": report.rules, "files": report.files, "messages": report.messages},
        "findings": [_finding_json(finding) for finding in report.findings],
        "notices": [str(notice) for notice in report.notices],
    }


def _finding_json(finding: Finding) -> Json:
    rule = finding.rule
    return {
        "verdict": finding.verdict,
        "path": finding.path,
        "line": finding.line,
        "commit": finding.commit,
        "evidence": finding.evidence,
        "note": finding.note or None,
        "rule": {
            "id": rule.id,
            "words": rule.quote,
            "source": rule.source.name,
            "line": rule.line,
            "remedy": rule.remedy,
        },
    }


def report_sarif(report: Report) -> Json:
    rules = {finding.rule.id: finding.rule for finding in report.findings}
    driver = {"name": "Arai", "version": __version__, "rules": [*map(_descriptor, rules.values())]}
    notices = [{"level": "warning", "message": {"text": str(it)}} for it in report.notices]
    run = {
        "tool": {"driver": driver},
        "invocations": [{"executionSuccessful": True, "toolExecutionNotifications": notices}],
        "results": [_result(finding) for finding in report.findings],
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _descriptor(rule: Rule) -> Json:
    return {
        "id": str(rule.id),
        "shortDescription": {"text": rule.quote},
        "help": {"text": rule.remedy or f"See {rule.place}."},
    }


def _result(finding: Finding) -> Json:
    rule = finding.rule
    path, line, subject = finding.path, finding.line or 1, ""
    if path is None:
        # Code scanning drops a result that has no file, so a message's points at its rule.
        path, line = rule.source.name, rule.line
        subject = f"Message of {finding.commit[:12]}:" if finding.commit else "Commit message:"
    text = " ".join(filter(None, (subject, rule.quote, f"({rule.place})", finding.note)))
    place = {"artifactLocation": {"uri": quote(os.fsencode(path))}, "region": {"startLine": line}}
    return {
        "ruleId": str(rule.id),
        "level": LEVELS[finding.verdict],
        # SARIF reads square brackets as a link.
        "message": {"text": text.replace("[", r"\[").replace("]", r"\]")},
        "locations": [{"physicalLocation": place}],
    }
