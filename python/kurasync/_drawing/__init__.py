"""What `plot` and `paper` draw with."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "plots need Matplotlib: install kurasync with its plot extra, kurasync[plot]"
    ) from error
