"""`arena check` and `arena stress`: test a plugin, search for its failures, and shrink them."""
