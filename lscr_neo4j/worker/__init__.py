"""The long-running process that the procedures call."""
