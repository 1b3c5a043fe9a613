"""The first steps: from Markdown to sentences of tagged English tokens."""
