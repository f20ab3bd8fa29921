import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from epiplan import simulate
from epiplan.cli.output import Output
from epiplan.present import terminal, views


def test_every_file_is_written_before_anything_is_printed(tmp_path, monkeypatch):
    outcome, seen = simulate("us-2020"), []
    page = views.document(outcome)
    result = SimpleNamespace(save=lambda path: path.write_text("saved"))
    monkeypatch.setattr(views, "document", lambda _: page)
    monkeypatch.setattr(Output, "_contents", lambda *_: {tmp_path / "days.csv": "day"})
    monkeypatch.setattr(terminal, "show", lambda _: seen.extend(sorted(file.name for file in tmp_path.iterdir())))
    Output().deliver(lambda: result, also_writes=tmp_path / "fitted.toml")
    assert seen == ["days.csv", "fitted.toml"]


@pytest.mark.skipif(sys.platform == "win32", reason="closes a POSIX pipe")
def test_a_reader_that_leaves_loses_no_file_and_causes_no_error(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    # That key has no effect, so a warning comes before the work.
    line = "simulate us-2020 --set reproduction.active_share=0.5 --csv days.csv"
    done = subprocess.run([sys.executable, "-m", "epiplan", *line.split()], stdout=writer, stderr=writer, cwd=tmp_path)
    os.close(writer)
    assert done.returncode == 0
    assert (tmp_path / "days.csv").read_text().count("\n") == 732
