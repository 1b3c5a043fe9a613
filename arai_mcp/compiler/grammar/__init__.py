"""The middle steps: from sentences to directives, with what each forbids or demands."""
