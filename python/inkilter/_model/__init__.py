"""`Problem`, `Result`, and `read`."""
