"""Rankings, and the model of contests with upsets that gives them."""
