"""The serial protocol: SCPI commands and the stream. docs/protocol.md describes it."""
