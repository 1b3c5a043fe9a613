"""Measurements. `python3 scripts/run.py bench` runs them; docs/performance.md has the results."""
