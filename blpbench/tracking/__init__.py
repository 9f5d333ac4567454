"""The MLflow store. MLflow is slow to import, so only `store` imports it."""
