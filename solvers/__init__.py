"""One module or small package per method."""
