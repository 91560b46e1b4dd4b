"""The package's root exception and warning."""


class HeritageDataError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cure.

    Example:
        >>> import heritage_data
        >>> try:
        ...     heritage_data.token_pitch_classes("Hello")
        ... except heritage_data.HeritageDataError as error:
        ...     print(error)
        'Hello' is not a chord token such as C, Fsmin7 or Bb/D
    """


class HeritageDataWarning(UserWarning):
    """A result that was computed, but needs care.

    Example:
        >>> import warnings, heritage_data, polars as pl
        >>> pieces = pl.DataFrame({"piece_id": ["song", "drone"], "chords": ["C F G7 C", "C"]})
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     _ = heritage_data.profile_chords(pieces)
        >>> caught[0].category is heritage_data.HeritageDataWarning, "drone" in str(caught[0])
        (True, True)
    """


# Their names in `_shared`.
InputError = HeritageDataError
InputWarning = HeritageDataWarning
