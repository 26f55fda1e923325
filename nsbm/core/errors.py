"""The errors a caller is expected to handle."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class Cancelled(Exception):
    """Raise this from a progress callback to stop a long call."""
