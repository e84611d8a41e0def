"""Each module here is a suite: `run(bench)`, and optionally `add_arguments(parser)` and `BY_DEFAULT = False`."""
