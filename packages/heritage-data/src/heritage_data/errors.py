"""The package's root exception and warning."""


class HeritageDataError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cure."""


class HeritageDataWarning(UserWarning):
    """A result that was computed, but needs care."""


# Their names in `_shared`.
InputError = HeritageDataError
InputWarning = HeritageDataWarning
