"""The Python entry points that show progress or draw their results, and so need the views."""
