"""The exit codes, which mean the same in every command. Success is 0."""

FINDING = 1  # the command ran, and found a forfeit, a lie, a failed check or a contradiction
BAD_INPUT = 2  # wrong usage, unreadable input, or trouble with the machine
INTERRUPTED = 130  # Ctrl-C
