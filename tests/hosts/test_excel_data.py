import subprocess
import sys
from pathlib import Path

from tests.data.samples import write_downloads
from tests.support import command


def test_import_series_and_fit_run_through_the_add_ins_vba(client, tmp_path):
    write_downloads(tmp_path)
    assert command("addin", "build", "excel", "--out", tmp_path).returncode == 0
    scenario = [sys.executable, "-m", "tests.hosts.excel_stand_in", "import_series_and_fit", tmp_path]
    done = subprocess.run(scenario, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
