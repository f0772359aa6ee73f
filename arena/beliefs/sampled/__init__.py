"""Large games, with worlds sampled by Markov chains. Nothing here is exact."""
