"""The package's root exception and warning."""


class OpdynError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cure.

    Example:
        >>> import opdyn
        >>> try:
        ...     opdyn.TimeSplit(0)
        ... except opdyn.OpdynError as error:
        ...     print(error)
        n_splits must be a whole number, 1 or more, not 0.
    """


class OpdynWarning(UserWarning):
    """A result that was computed, but needs care.

    Example:
        >>> import warnings, opdyn
        >>> X = [[0.0, 1.0], [0.1, 0.6], [0.15, 0.4], [0.2, float("nan")], [0.2, 0.25]]
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     _ = opdyn.DeGroot().fit(X)  # The missing value costs two steps.
        >>> caught[0].category is opdyn.OpdynWarning
        True
    """


class TooLittleData(OpdynError):
    """The input is sound, but holds too few times, agents or observations for what was asked.

    Example:
        >>> import opdyn
        >>> try:
        ...     opdyn.DeGroot().fit([[0.0, 1.0]])
        ... except opdyn.TooLittleData as error:
        ...     print(error)
        Too few steps: there is only one time (0), and a fit needs at least two in a row.
    """


class SolverError(OpdynError):
    """The optimiser found no solution. No weights are returned in its place.

    Example:
        >>> import opdyn
        >>> try:
        ...     opdyn.DeGroot(constraints=lambda W: [W[0, 0] >= 2]).fit([[0, 9], [1, 6], [2, 4]])
        ... except opdyn.SolverError as error:
        ...     print("infeasible" in str(error))
        True
    """


class IdentificationWarning(OpdynWarning):
    """Other weights fit the data exactly as well as the ones returned.

    Example:
        >>> import warnings, opdyn
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     _ = opdyn.DeGroot().fit([[0.0, 0.5, 1.0], [0.4, 0.5, 0.6]])  # One step is too few.
        >>> caught[0].category is opdyn.IdentificationWarning
        True
    """


class NotFittedError(OpdynError, AttributeError):
    """A model was used before `fit`.

    Example:
        >>> import opdyn
        >>> try:
        ...     opdyn.DeGroot().forecast(3)
        ... except opdyn.NotFittedError:
        ...     print("Fit it first.")
        Fit it first.
    """


# Their names in `_shared`.
InputError = OpdynError
InputWarning = OpdynWarning
