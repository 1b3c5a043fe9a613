"""The tables of a project's database.

Released migrations never change: add a new one at the end. Rules from files are compiled afresh
and not stored, so pins name a rule by its source and its words.
"""

from arai_mcp.store.database import Migration

MIGRATIONS: tuple[Migration, ...] = (
    (
        """CREATE TABLE IF NOT EXISTS guards (
            source TEXT PRIMARY KEY, origin TEXT NOT NULL, text TEXT NOT NULL,
            reason TEXT NOT NULL, added_at TEXT NOT NULL)""",
        """CREATE TABLE IF NOT EXISTS pins (
            source TEXT NOT NULL, words TEXT NOT NULL, severity TEXT NOT NULL,
            PRIMARY KEY (source, words))""",
        """CREATE TABLE IF NOT EXISTS disabled (
            source TEXT NOT NULL, words TEXT NOT NULL, PRIMARY KEY (source, words))""",
        """CREATE TABLE IF NOT EXISTS enrichments (
            words TEXT PRIMARY KEY, author TEXT NOT NULL, condition TEXT, guess TEXT,
            action TEXT, timing TEXT, examples TEXT NOT NULL)""",
        """CREATE TABLE IF NOT EXISTS approvals (
            id TEXT PRIMARY KEY, state TEXT NOT NULL, fingerprint TEXT NOT NULL, cwd TEXT NOT NULL,
            summary TEXT NOT NULL, detail TEXT NOT NULL, rule TEXT NOT NULL, session TEXT NOT NULL,
            agent TEXT NOT NULL, held INTEGER NOT NULL, created_at REAL NOT NULL,
            expires_at REAL NOT NULL)""",
        "CREATE TABLE IF NOT EXISTS scans (source TEXT PRIMARY KEY, rules TEXT NOT NULL)",
        "CREATE TABLE IF NOT EXISTS meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    ),
)

# What cannot be had again from the project's files, and so is also kept in the spare copy.
KEPT_COLUMNS = {
    "guards": ("source", "origin", "text", "reason", "added_at"),
    "pins": ("source", "words", "severity"),
    "disabled": ("source", "words"),
    "enrichments": ("words", "author", "condition", "guess", "action", "timing", "examples"),
    "meta": ("key", "value"),
}
