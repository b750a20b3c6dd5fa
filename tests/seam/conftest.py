import pytest

from pentaglot.core.cli import run_main
from pentaglot.seam.cli.commands import commands
from tests.seam.support import Done


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs `pentaglot seam ...` in this process, in a folder that holds q.json and k.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PENTAGLOT_TRACEBACK", raising=False)
    (tmp_path / "q.json").write_text("[3, 0, -4]")
    (tmp_path / "k.csv").write_text("1,0,0\n0,1,0\n0,0,1\n-1,0,2\n")

    def command(*words):
        with pytest.raises(SystemExit) as ended:
            run_main(commands, "seam", [str(word) for word in words])
        done = Done(ended.value.code, *capsys.readouterr())
        assert "internal error" not in done.stderr
        return done

    return command
