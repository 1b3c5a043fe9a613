"""Anonymous counters for a collector of your own. Shares no code with the audit log."""
