"""What `plot` and `paper` draw with."""
