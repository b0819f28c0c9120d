"""The handheld's display and buttons. Imported only if a display answers."""
