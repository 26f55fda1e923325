"""The errors a caller is expected to handle."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    Examples:
        >>> try:
        ...     nsbm.infer(table)
        ... except nsbm.InputError as error:
        ...     print(error)
        This is a table as it was read. Prepare it first, as in nsbm.infer(nsbm.prepare(table)).
    """


class Cancelled(Exception):
    """Raise this from a progress callback to stop a long call.

    Examples:
        >>> def stop(share, step):
        ...     raise nsbm.Cancelled
        >>> nsbm.infer(data, progress=stop)
        Traceback (most recent call last):
        nsbm.core.errors.Cancelled
    """
