"""pyde beside its peers. `python -m benchmarks` measures, and rewrites docs/benchmarks."""
