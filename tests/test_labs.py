"""The labs, handed out and marked by nbgrader itself."""

import ast
import html
import logging
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory

ROOT = Path(__file__).resolve().parents[1]
LABS = {path.parent.name: path for path in sorted(ROOT.glob("book/labs/*/*.ipynb"))}
SECRET = re.compile(r"BEGIN (?:SOLUTION|HIDDEN TESTS)(.*?)END (?:SOLUTION|HIDDEN TESTS)", re.S)

# For each lab: the right code, a slip, the tasks that it should cost, and the hint it earns.
# A slip with no hint passes the visible checks, so only the restored hidden tests can catch it.
SLIPS = {
    "lab1": [
        ("10 ** (noise_dbm / 10)", "abs(noise_dbm)", {"mean-snr"}, "Turn dBm into mW"),
        ("frame_threshold(frame_pfa, energies.size)", "17.3", {"find-target"}, None),
    ],
    "lab2": [
        ("snr = 10 ** (snr_db / 10)", "snr = snr_db", {"detection"}, "20 dB is a ratio of 100"),
        ("scales) < 1e-11", "scales) < 1e-3", {"safe-tail"}, "Close scales need the clock"),
    ],
    "lab3": [
        (
            "return ib.detection_probability(snr, scenario.pfa)",
            "fixed = ib.threshold(scenario.pfa, scenario.snr())\n"
            "    return ib.hypoexponential.sf(fixed, snr * (1 + snr))",
            {"objective", "best-split", "match-global"},
            "The threshold must be solved again",
        ),
    ],
}


def text_of(path):
    if path.suffix == ".ipynb":
        return "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    return html.unescape(path.read_text(encoding="utf-8", errors="replace"))


def test_every_lab_has_slips_to_mark():
    assert set(LABS) == set(SLIPS)


@pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")  # from nbgrader's gradebook
@pytest.mark.parametrize("lab", LABS)
def test_marks(lab, tmp_path):
    course = CourseDirectory(root=str(tmp_path), assignment_id=lab)
    log = logging.getLogger("nbgrader")
    shutil.copytree(LABS[lab].parent, tmp_path / "source" / lab)
    GenerateAssignment(coursedir=course, log=log).start()

    # Every student starts from the handed-out copy, which has no hidden tests.
    solved = {cell.id: cell.source for cell in nbformat.read(LABS[lab], 4).cells}
    name = LABS[lab].name
    for student in ("right", "blank", "wrong"):
        notebook = nbformat.read(tmp_path / "release" / lab / name, 4)
        answers = [c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("solution")]
        for cell in answers if student != "blank" else []:
            cell.source = solved[cell.id]
        for right, slip, _, _ in SLIPS[lab] if student == "wrong" else []:
            (cell,) = (cell for cell in answers if right in cell.source)
            cell.source = cell.source.replace(right, slip)
        folder = tmp_path / "submitted" / student / lab
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / name)
    Autograde(coursedir=course, log=log).start()

    with Gradebook(course.db_url) as gradebook:
        right, blank, wrong = (
            gradebook.find_submission(lab, s) for s in ("right", "blank", "wrong")
        )
        assert right.score == right.max_score == 20
        assert blank.score == 0
        lost = {grade.name for grade in wrong.notebooks[0].grades if grade.score < grade.max_score}
    assert lost == set().union(*(tasks for _, _, tasks, _ in SLIPS[lab]))

    def errors(student):
        cells = nbformat.read(tmp_path / "autograded" / student / lab / name, 4).cells
        return [o.evalue for c in cells for o in c.get("outputs", []) if o.output_type == "error"]

    assert errors("right") == []
    for *_, hint in SLIPS[lab]:
        assert hint is None or any(hint in error for error in errors("wrong"))


@pytest.mark.parametrize("lab", LABS)
def test_a_lab_needs_only_the_package(lab):
    cells = [cell for cell in nbformat.read(LABS[lab], 4).cells if cell.cell_type == "code"]
    imported = set()
    for node in ast.walk(ast.parse("\n".join(cell.source for cell in cells))):
        if isinstance(node, ast.Import):
            imported |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module.split(".")[0])
    assert imported <= {"isacbook", "numpy", "scipy", "matplotlib", *sys.stdlib_module_names}


def test_a_plain_build_offers_the_student_copies_only(tmp_path):
    for folder in ("_ext", "_static", "labs"):
        shutil.copytree(ROOT / "book" / folder, tmp_path / "book" / folder)
    for file in ("book/labs.md", "_config.yml"):
        shutil.copy(ROOT / file, tmp_path / file)
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump({"format": "jb-book", "root": "book/labs"}))
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", "."]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)

    site = tmp_path / "_build" / "html"
    offered = sorted(site.rglob("*.ipynb"), key=lambda path: path.name)
    assert [path.name for path in offered] == [path.name for path in LABS.values()]
    page = text_of(site / "book" / "labs.html")
    for copy in offered:
        assert copy.relative_to(site).as_posix() in page
        assert "raise NotImplementedError()" in text_of(copy)

    originals = "\n".join(map(text_of, LABS.values()))
    public = SECRET.sub("", originals)
    secrets = {line.strip() for part in SECRET.findall(originals) for line in part.splitlines()}
    secrets = {line for line in secrets if len(line) > 25 and line not in public}
    assert len(secrets) > 50
    for file in site.rglob("*"):
        if file.is_file() and "_static" not in file.parts:
            text = text_of(file)
            assert not [line for line in secrets if line in text], file


def test_student_copies_of_a_removed_lab_do_not_linger(tmp_path):
    shutil.copytree(LABS["lab2"].parent, tmp_path / "book/labs/lab2")
    shutil.copytree(LABS["lab1"].parent, tmp_path / "_build/labs/lab1")
    write = runpy.run_path(str(ROOT / "book/_ext/student_labs.py"))["write_student_copies"]
    assert write(tmp_path) == [tmp_path / "_build/labs/lab2" / LABS["lab2"].name]
