"""A team's server, over TLS on loopback."""

import json
import os
import re
import subprocess
import sys

import pytest
import trustme

from pyxl_ro import resources
from pyxl_ro.errors import InputError
from pyxl_ro.hosts.common.client import Client
from pyxl_ro.version import __version__
from pyxl_ro.wire.endpoint import read_endpoint
from pyxl_ro.wire.team import settings_file
from tests.support import command, wait_for


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("team"), trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    for name, pem in (("ca", authority.cert_pem), ("cert", issued.cert_chain_pems[0]), ("key", issued.private_key_pem)):
        pem.write_to_path(folder / name)
    arguments = ["serve", "--listen", "127.0.0.1", "--certificate", folder / "cert", "--key", folder / "key"]
    environment = os.environ | {"PYXL_RO_HOME": str(folder)}
    with subprocess.Popen(
        [sys.executable, "-m", "pyxl_ro", *arguments], env=environment, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield re.search(r"https://[\d.:]+", server.stdout.readline())[0], folder, server.pid
        finally:
            server.kill()


@pytest.fixture(autouse=True)
def another_user(tmp_path, monkeypatch):
    monkeypatch.setenv("PYXL_RO_HOME", str(tmp_path))


def test_cells_and_runs_go_to_the_team_until_the_user_goes_back(team):
    address, folder, pid = team
    done = command("connect", address, "--token-file", folder / "team-token.txt", "--certificate", folder / "ca")
    assert done.returncode == 0, done.stderr
    assert json.loads(settings_file().read_text())["format"] == 1 and not settings_file().stat().st_mode & 0o077
    client = Client(sys.executable, __version__)
    assert client.json("GET", "/v1/health")["pid"] == pid and read_endpoint() is None
    assert client.json("POST", "/v1/calls", b'{"function": "RO_UNIFORM", "args": [1, 3]}') == {"value": 2}
    job = client.json("POST", "/v1/jobs/simulate", (resources.TEMPLATES / "risk_model.xlsx").read_bytes())
    assert wait_for(lambda: client.json("GET", f"/v1/jobs/{job['id']}")["result"])["results_sheet"] == "RO Results"
    with pytest.raises(InputError, match="stopped where it runs"):
        client.json("POST", "/v1/shutdown")
    with pytest.raises(InputError, match="runs pyxl-ro"):
        Client(sys.executable, "0").json("GET", "/v1/health")
    assert "this computer" in command("connect", "--local").stdout


def test_a_wrong_token_an_unknown_certificate_or_plain_http_is_refused_and_nothing_is_saved(team):
    address, folder, _ = team
    token = ["--token-file", folder / "team-token.txt"]
    (folder / "wrong").write_text("guess")
    for arguments, words in (
        ([address, "--token-file", folder / "wrong", "--certificate", folder / "ca"], "refuses the token"),
        ([address, *token], "CERTIFICATE_VERIFY_FAILED"),
        ([address.replace("https", "http"), *token], "such as https://"),
    ):
        done = command("connect", *arguments)
        assert done.returncode == 2 and words in done.stderr
    assert not settings_file().exists()


def test_listening_for_a_team_needs_tls_and_damaged_settings_are_not_passed_over():
    done = command("serve", "--listen", "127.0.0.1")
    assert done.returncode == 2 and "--certificate and --key" in done.stderr
    settings_file().write_text('{"format": 2}')
    with pytest.raises(InputError, match="later pyxl-ro"):
        Client(sys.executable, __version__).json("GET", "/v1/health")
