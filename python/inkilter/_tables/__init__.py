"""A file, sheet, frame or dict as one table, and what its shape and columns mean."""
