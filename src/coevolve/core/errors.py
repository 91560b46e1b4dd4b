"""The study's exceptions and its warning."""


class StudyError(ValueError):
    """A study cannot be made or opened. The message names the file, the row and the cure.

    Example:
        >>> import coevolve
        >>> try:
        ...     coevolve.open_study("nowhere")
        ... except coevolve.StudyError as error:
        ...     print("holds no study" in str(error))
        True
    """


class TooLittleData(StudyError):
    """A package's exception of that name: the only one that leaves a part of a study out."""

    step = ""  # the name of the one that met it


class StudyWarning(UserWarning):
    """A setting has no effect, or a study's folder is not as it was left.

    Example:
        >>> import warnings, coevolve
        >>> with warnings.catch_warnings(action="error", category=coevolve.StudyWarning):
        ...     coevolve.run_study(".", out="study", inference={"draws": 5})
        Traceback (most recent call last):
        coevolve.core.errors.StudyWarning: run_study: inference.draws changes nothing. Remove it.
    """


# Their names in `_shared`.
InputError = StudyError
InputWarning = StudyWarning
