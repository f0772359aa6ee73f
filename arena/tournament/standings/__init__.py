"""From the results of matches to ranks, intervals and growth."""
