"""Scheduling instances, and the solvers that the suites run on them."""
