"""Predicts from a log what given buyers will get, and how likely that is."""
