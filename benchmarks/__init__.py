"""Benchmarks against the real server. `make bench` runs them; docs/performance.md has the figures."""
