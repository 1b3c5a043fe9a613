"""The last steps: from a directive to the condition that breaks it."""
