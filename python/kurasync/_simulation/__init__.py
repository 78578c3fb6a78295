"""`simulate` and `sweep`: their options, their chunks and their progress."""
