"""The output of `arena explain` and `arena predict`."""
