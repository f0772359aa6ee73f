"""The output of `arena match` and `arena replay`."""
