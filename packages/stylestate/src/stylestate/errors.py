"""The package's root exception and warning."""

import warnings


class StylestateError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cure.

    Example:
        >>> import stylestate
        >>> try:
        ...     stylestate.Window(1940, 1875)
        ... except stylestate.StylestateError as error:
        ...     print(error)
        The window ends in 1875, before its start in 1940. Swap them.
    """


class TooLittleData(StylestateError):
    """The input is sound, but holds too few pieces, years or groups for what was asked.

    Example:
        >>> import polars as pl, stylestate
        >>> vectors = pl.DataFrame({"piece_id": ["a"], "x": [0.5]})
        >>> dated = pl.DataFrame({"piece_id": ["a"], "year": [1900], "country": ["France"]})
        >>> try:
        ...     stylestate.project(vectors, dated, groups=["France"], rest="")
        ... except stylestate.TooLittleData as error:
        ...     print(str(error).split(". ")[0])
        No piece by the first grid year, 1875, for France (first piece in 1900)
    """


class StylestateWarning(UserWarning):
    """A result that was computed, but needs care.

    Example:
        >>> import warnings, polars as pl, stylestate
        >>> vectors = pl.DataFrame({"piece_id": ["a", "b", "c"], "x": [0.0, 1.0, 0.5]})
        >>> dated = vectors.head(2).select("piece_id", year=1875, country=pl.Series(["A", "B"]))
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     _ = stylestate.project(vectors, dated, groups=["A", "B"], rest="", pca=False)
        >>> caught[0].category is stylestate.StylestateWarning, str(caught[0].message)[:26]
        (True, '1 of 3 pieces take no part')
    """


def warn(message: str) -> None:
    warnings.warn(message, StylestateWarning, stacklevel=3)


# Their names in `_shared`.
InputError = StylestateError
InputWarning = StylestateWarning
