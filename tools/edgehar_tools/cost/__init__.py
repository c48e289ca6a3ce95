"""What a model costs: parameters, operations and memory, counted from what it holds."""
