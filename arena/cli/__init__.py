"""The `arena` command, with a file for each subcommand."""
