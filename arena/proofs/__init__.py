"""What holds in every world that explains some rounds: priorities, preferences and outcomes."""
