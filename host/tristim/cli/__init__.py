"""The `tristim` command. Its flags and output are public; its Python names are not."""

__all__: list[str] = []
