"""From light to basic counts: ranging, averaging, dark and gain correction."""
