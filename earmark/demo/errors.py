"""The error that makes the demo fall back to synthetic speech."""

from earmark.errors import InputError


class DemoUnavailable(InputError):
    """A demo corpus cannot be had on this machine."""
