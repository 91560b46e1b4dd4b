"""The package's root exception and warning."""


class ChordrepError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cure.

    Example:
        >>> import chordrep
        >>> try:
        ...     chordrep.settings.Size(heads=3)
        ... except chordrep.ChordrepError as error:
        ...     print(error)
        3 heads do not divide a hidden size of 256. Change either.
    """


class ChordrepWarning(UserWarning):
    r"""A result that was computed, but needs care.

    Example:
        >>> import warnings
        >>> from pathlib import Path
        >>> import chordrep
        >>> from chordrep.settings import Size, Training
        >>> _ = Path("pieces.csv").write_text("title,chords\nÉtude,C F G7 C\n", encoding="cp1252")
        >>> tiny = Training(steps=2, held_out=0), Size(layers=1, hidden=16, intermediate=16)
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     _ = chordrep.train_encoder("pieces.csv", "encoder", "deberta", *tiny)
        >>> [str(w.message)[:41] for w in caught if w.category is chordrep.ChordrepWarning][0]
        'pieces.csv, row 2: text that is not UTF-8'
    """


def install_advice(error: ModuleNotFoundError) -> str:
    """coevolve carries this package's code, but its libraries only as an extra."""
    return (
        f"{error}. Encoders need PyTorch and the Hugging Face libraries. "
        'Install them with: pip install "coevolve[encoder]"'
    )


# Their names in `_shared`.
InputError = ChordrepError
InputWarning = ChordrepWarning
