"""A person as the learner or the adversary, who reads the board and types her moves."""
