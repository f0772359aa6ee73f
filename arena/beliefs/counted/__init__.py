"""Games of up to about 20 buyers, with worlds counted by a sum over sets of buyers."""
