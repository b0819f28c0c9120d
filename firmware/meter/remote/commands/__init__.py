"""The handlers, one module to a group. Each lists its headers in `COMMANDS`."""
