"""The package's root exception and warning."""

import warnings


class StylestateError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cure."""


class TooLittleData(StylestateError):
    """The input is sound, but holds too few pieces, years or groups for what was asked."""


class StylestateWarning(UserWarning):
    """A result that was computed, but needs care."""


def warn(message: str) -> None:
    warnings.warn(message, StylestateWarning, stacklevel=3)


# Their names in `_shared`.
InputError = StylestateError
InputWarning = StylestateWarning
