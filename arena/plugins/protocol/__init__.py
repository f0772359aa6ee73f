"""Plugins that play in a child process: both sides of the protocol in docs/protocol.md."""
