"""Warns when a log was read, but its owner may have meant something else."""
