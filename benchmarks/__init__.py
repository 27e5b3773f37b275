"""Benchmarks on the public instances: ``python -m benchmarks --help``."""
