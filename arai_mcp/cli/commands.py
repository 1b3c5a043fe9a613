"""Every command: its name, where its code is, and its line in `arai --help`."""

COMMANDS: dict[str, dict[str, tuple[str, str]]] = {
    "Set up": {
        "init": ("init:init", "Guard this project: register hooks and the MCP server."),
        "deinit": ("init:deinit", "Undo what init registered."),
        "doctor": ("doctor:doctor", "Check that the guard is really on."),
        "status": ("status:status", "Show sources, what is enforced, and conflicts."),
        "upgrade": ("upgrade:upgrade", "Reinstall Arai from where it came."),
    },
    "Rules": {
        "guardrails": ("explain:guardrails", "List the rules in force."),
        "why": ("explain:why", "Show what a call would be answered, and why."),
        "lint": ("explain:lint", "Show what a file's rules compile to."),
        "diff": ("status:diff", "Compare a file's rules with the last scan."),
        "scan": ("scan:scan", "Record the rules; optionally read the code or ask a model."),
        "enrichments": ("enrich:enrichments", "Review or forget the conditions that models wrote."),
        "add": ("change:add", "Add a rule outside any file."),
        "remove": ("change:remove", "Remove a rule that was added by hand or over MCP."),
        "severity": ("change:severity", "Pin rules to block, warn or inform."),
        "disable": ("change:disable", "Switch a rule off, or list those that are."),
        "enable": ("change:enable", "Switch a rule on again."),
        "trust": ("trust:trust", "List or change the trusted shared policies."),
        "policy": ("policy:app", "Start, check, import and export policy files."),
    },
    "Answer agents": {
        "approve": ("approve:approve", "Let a refused or held call through once."),
        "reject": ("approve:reject", "Turn down a held call."),
        "tui": ("tui:tui", "Watch and answer agents in a live console."),
    },
    "Evidence": {
        "audit": ("audit:audit", "Read, verify, purge or ship the log."),
        "stats": ("stats:stats", "Count firings and compliance."),
        "report": ("report:report", "Write the evidence as one HTML page."),
        "check": ("check:check", "Judge staged changes, commits or a commit message."),
        "test": ("scenarios:test", "Replay scenarios against the rules."),
        "record": ("scenarios:record", "Turn past firings into scenarios."),
        "backtest": ("backtest:backtest", "Replay past agent transcripts against today's rules."),
    },
    "Servers": {
        "mcp": ("mcp:mcp", "Serve the Model Context Protocol."),
        "proxy": ("proxy:app", "Enforce the rules between an agent and its model."),
        "health": ("health:health", "Show the proxy's sessions, grades and budgets."),
        "breaker": ("health:breaker", "Show, trip or reset circuit breakers."),
        "budget": ("health:budget", "Reset a session's token budget."),
        "service": ("service:app", "Start, stop or inspect the service behind the hooks."),
    },
}
