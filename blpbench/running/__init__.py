"""From a config to verified runs in the store."""
