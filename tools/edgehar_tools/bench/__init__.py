"""`edge-bench`: time, memory and energy of a model on the machine that it runs on."""
