"""Hydra's base configs and groups."""
