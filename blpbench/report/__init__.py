"""Tables, figures and manifests from the store."""
