"""The `arai` command: a module for each group of commands."""
