"""Thresholds, locked states, the approximation, and measures of a state."""
