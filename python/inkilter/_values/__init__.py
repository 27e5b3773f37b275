"""Plain values and their checks: labels, numbers, times, files and errors."""
