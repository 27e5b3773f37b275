"""TSPLIB, JSON, GPX, NumPy files and saved orders: plain values in and out."""
