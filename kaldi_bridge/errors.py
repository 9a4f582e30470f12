"""Errors whose message is enough for a user to act on."""


class KaldiError(Exception):
    """Training or decoding cannot go on."""


class FormatError(KaldiError):
    """A file is not the Kaldi or OpenFst object that was expected."""
