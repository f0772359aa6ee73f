"""Plugins that play in a child process: both sides of docs/reference/protocol.md."""
