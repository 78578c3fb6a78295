"""The immutable result types, and their place in a file."""
