"""`solve`, its options, its progress, and many problems at once."""
