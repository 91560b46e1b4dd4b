"""The package's root exception and warning."""


class ChordrepError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cure."""


class ChordrepWarning(UserWarning):
    """A result that was computed, but needs care."""


def install_advice(error: ModuleNotFoundError) -> str:
    """coevolve carries this package's code, but its libraries only as an extra."""
    return (
        f"{error}. Encoders need PyTorch and the Hugging Face libraries. "
        'Install them with: pip install "coevolve[encoder]"'
    )


# Their names in `_shared`.
InputError = ChordrepError
InputWarning = ChordrepWarning
