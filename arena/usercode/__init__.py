"""A user's Python code: how it is named, loaded, given a version, and sent to another process."""
