"""What every layer needs and no game owns: errors, text, files, seeds and progress."""
