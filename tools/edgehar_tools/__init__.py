"""Benchmarks, cost reports, export, the live page and the demo."""
