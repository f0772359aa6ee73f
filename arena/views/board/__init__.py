"""One round beside what is known after it, as the replay viewer and a human player see them."""
