"""Have nbgrader write the labs' student copies to ``_build/labs``.

``make labs`` runs this file. A build does the same just before it reads the page that
offers the copies, so that page never needs the originals, which hold the solutions.
"""

import logging
import shutil
from pathlib import Path

from sphinx.application import Sphinx
from traitlets.config import Config

PAGE = "book/labs"
SOURCE, RELEASE = "book/labs", "_build/labs"
NO_GRADEBOOK = {
    "GenerateAssignment": {"no_database": True},
    "SaveCells": {"enabled": False},
}


def write_student_copies(root: Path) -> list[Path]:
    from nbgrader.converters import GenerateAssignment  # slow to import
    from nbgrader.coursedir import CourseDirectory

    shutil.rmtree(root / RELEASE, ignore_errors=True)
    course = CourseDirectory(
        root=str(root),
        source_directory=SOURCE,
        release_directory=RELEASE,
        assignment_id="lab*",
    )
    GenerateAssignment(
        coursedir=course,
        config=Config(NO_GRADEBOOK),
        log=logging.getLogger("nbgrader"),  # the default logger swallows its errors
    ).start()
    return sorted((root / RELEASE).glob("*/*.ipynb"))


def before_reading(app: Sphinx, page: str, _: list[str]) -> None:
    if page == PAGE:
        write_student_copies(Path(app.srcdir))
        for lab in Path(app.srcdir, SOURCE).glob("*/*.ipynb"):
            app.env.note_dependency(str(lab))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", before_reading)
    return {"parallel_read_safe": True}


if __name__ == "__main__":
    print(*write_student_copies(Path(__file__).resolve().parents[2]), sep="\n")  # noqa: T201
