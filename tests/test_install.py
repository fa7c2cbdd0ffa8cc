import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
pip_runs = runpy.run_path(str(ROOT / "scripts" / "install.py"))["pip_runs"]


@pytest.mark.parametrize(
    ("system", "libc"), [("linux", ("glibc", "2.34")), ("linux", ("glibc", "2.100")), ("darwin", ("", ""))]
)
def test_where_the_markers_suffice_pip_installs_the_project_as_it_is(system, libc):
    assert pip_runs(False, system, libc) == [[str(ROOT)]]


@pytest.mark.parametrize("libc", [("glibc", "2.28"), ("glibc", "2.5"), ("musl", "1.2.5"), ("", "")])
def test_an_older_linux_gets_all_but_the_query_engine(libc):
    needs, project = pip_runs(True, "linux", libc)
    assert "numba" in " ".join(needs)
    assert "arcadedb" not in " ".join(needs)
    assert project == ["--no-deps", "--editable", str(ROOT)]
