"""A module for each rule: its keywords, checks and violations, and how it is saved and sent to the core."""
