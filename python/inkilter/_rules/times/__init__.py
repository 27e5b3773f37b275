"""Windows, due times and durations: `stated` takes them in, `schedule` makes ticks, and `timing` is the rule."""
