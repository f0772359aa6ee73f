"""What all terminal output shares: colours, progress, keys and the width of text."""
