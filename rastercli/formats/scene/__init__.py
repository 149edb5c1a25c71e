"""Scene files: YAML with line numbers, the rule for each key, and the JSON Schema."""
