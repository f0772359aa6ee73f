"""Partial orders: their mean ranks, and their linear extensions drawn uniformly."""
