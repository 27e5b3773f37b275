"""A problem as plain values: as it is read, once it is checked, and with an order."""
