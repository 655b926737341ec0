"""The `memde` command."""
