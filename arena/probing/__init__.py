"""Works out a live system's priorities and conflicts, by choosing which runs to make."""
