"""Plain values and their checks: labels, costs, precedences, files and errors."""
