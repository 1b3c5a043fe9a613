"""Conditions that a model writes at scan time, and the check that each must pass."""
