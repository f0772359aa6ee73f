"""The model of buyers' habits, which gives the forecasts for a log that contradicts itself.

It is arena's game with doubt added in three places, and all of it is learned from the log:

- Buyers choose in one hidden order, each from what the earlier ones left. A buyer has a taste for
  each option, and a *sharpness*. Her odds of taking an option are exp(sharpness * taste +
  eagerness) to 1 for taking nothing. A sharp buyer always takes her favourite, and a blunt one
  picks at random. A price is subtracted from the taste. If only winners are shown, a buyer whom an
  earlier winner blocks has odds of exp(-sharpness) to 1 of winning all the same.
- A buyer may have one *rival*, who sometimes gets ahead of her. When the rival is present and has
  yet to choose, she misses her first choice with a probability of her own.
- Some rounds are *sloppy*: a few of their rows are random, as after a slip of the pen, and such a
  row does not change what the later buyers found.

`options` says what buyers choose among in each game. `situations` works out what was left for each,
and has the formulas above. `priors` says what is presumed of the unknowns, and `moves` has the
Markov chain that moves them. `model` draws a sample with it, and turns it into forecasts.
"""
