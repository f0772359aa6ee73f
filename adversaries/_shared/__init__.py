"""Code that several adversaries use. Nothing here is an adversary of its own."""
