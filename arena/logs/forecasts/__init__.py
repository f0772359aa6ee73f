"""What a log says will happen if certain buyers arrive, and how surely."""
