"""The failures that users are told about without a traceback."""


class WcascadeError(Exception):
    """The base of every error that wcascade raises on purpose."""

    exit_code = 1


class InputError(WcascadeError):
    """A bad spec, file or option. The message names the cause and the mend."""

    exit_code = 2


class RunError(WcascadeError):
    """A run that started and could not finish."""
