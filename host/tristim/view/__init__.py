"""The live page and the plots of logs. Reached through `tristim view` and `tristim plot`."""

__all__: list[str] = []
