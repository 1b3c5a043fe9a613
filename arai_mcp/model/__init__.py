"""The plain values that every other layer exchanges: Rule, Condition, Action and Decision."""
