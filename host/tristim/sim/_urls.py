"""Filling in a `sim://` URL for a job that needs a certain set-up."""


def with_defaults(port: str | None, **parameters: str) -> str | None:
    """Add the parameters that a simulator's URL lacks. Any other port is left as it is."""
    place, _, query = (port or "").partition("?")
    if place.lower() != "sim://":
        return port
    given = {pair.partition("=")[0].lower() for pair in query.split("&")}
    added = [f"{name}={value}" for name, value in parameters.items() if name not in given]
    return f"{place}?{'&'.join(filter(None, [query, *added]))}"
