"""The instance library: a folder per suite."""
