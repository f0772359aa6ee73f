"""Child processes: starting them, limiting them, and pools of workers."""
