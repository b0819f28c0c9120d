"""Drivers that are handed an I2C bus and return frames of raw counts."""
