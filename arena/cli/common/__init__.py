"""What the commands share: flags, exit codes, output and the results store."""
