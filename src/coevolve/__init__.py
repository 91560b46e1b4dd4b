"""A study of how musical traditions shaped one another, from scores to a report."""

from typing import TYPE_CHECKING

from coevolve.core._shared.exporting import on_first_use

if TYPE_CHECKING:
    from coevolve.core.errors import StudyError as StudyError
    from coevolve.core.errors import StudyWarning as StudyWarning
    from coevolve.study.result import Study as Study
    from coevolve.study.result import open_study as open_study
    from coevolve.study.run import run_study as run_study

__version__ = "0.2.0"
_MODULES = {
    "Study": "study.result",
    "StudyError": "core.errors",
    "StudyWarning": "core.errors",
    "open_study": "study.result",
    "run_study": "study.run",
}
__all__ = sorted(_MODULES)
__getattr__, __dir__ = on_first_use(__name__, _MODULES)
