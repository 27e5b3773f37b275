"""The costs of steps: a matrix, families, points, a graph or strokes."""
