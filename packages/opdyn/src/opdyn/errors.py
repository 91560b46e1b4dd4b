"""The package's root exception and warning."""


class OpdynError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cure."""


class OpdynWarning(UserWarning):
    """A result that was computed, but needs care."""


class TooLittleData(OpdynError):
    """The input is sound, but holds too few times, agents or observations for what was asked."""


class SolverError(OpdynError):
    """The optimiser found no solution. No weights are returned in its place."""


class IdentificationWarning(OpdynWarning):
    """Other weights fit the data exactly as well as the ones returned."""


class NotFittedError(OpdynError, AttributeError):
    """A model was used before `fit`."""


# Their names in `_shared`.
InputError = OpdynError
InputWarning = OpdynWarning
