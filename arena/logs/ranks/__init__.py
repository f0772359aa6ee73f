"""Ranks the buyers, using a statistical model if the log has upsets."""
