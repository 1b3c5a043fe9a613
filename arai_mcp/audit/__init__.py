"""The tamper-evident log, and what can be learnt from it."""
