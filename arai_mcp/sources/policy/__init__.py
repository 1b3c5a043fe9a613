"""Policy files: their format, loading, and interchange with Rego, YAML and JSON Schema."""
