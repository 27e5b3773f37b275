"""Text and pictures of plain values."""
