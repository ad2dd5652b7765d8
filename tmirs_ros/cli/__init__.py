"""The `tmirs` command."""
