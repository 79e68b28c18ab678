"""The commands that set up and serve the spreadsheet add-ins."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pyxl_ro.errors import InputError
from pyxl_ro.files import write_atomically

addin = typer.Typer(help="Build, install or remove the Excel and LibreOffice Calc add-ins.", no_args_is_help=True)


class HostName(StrEnum):
    excel = "excel"
    calc = "calc"


AnyHost = Annotated[HostName | None, typer.Argument(help="Leave out for each one that this computer has.")]
AllUsers = Annotated[bool, typer.Option("--all-users", help="Calc only: for every user, which needs admin rights.")]


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default, a free one.")] = 0,
    idle_exit: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=1, help="Exit when unused this long.")
    ] = None,
    stop: Annotated[bool, typer.Option("--stop", help="Stop the running server instead.")] = False,
    listen: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Serve a team on this address, not only this computer.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For --listen: TLS certificate, PEM.")
    ] = None,
    key: Annotated[Path | None, typer.Option(metavar="FILE", help="For --listen: its private key.")] = None,
) -> None:
    """Run the server that the add-ins call. They start it themselves, on 127.0.0.1, when they need it."""
    from pyxl_ro.hosts.common.client import stop_server
    from pyxl_ro.server import serve as server

    if stop:
        print("Stopped the server." if stop_server() else "No server is running.")
    elif listen and certificate and key and not idle_exit:
        server.serve_team(listen, port, certificate, key)
    elif listen is not None or certificate or key:
        raise InputError(
            "workbooks would cross the network, so --listen needs --certificate and --key (and no --idle-exit)"
        )
    else:
        server.serve(port, idle_exit)


def connect(
    address: Annotated[
        str | None, typer.Argument(metavar="ADDRESS", help="Such as https://gpu.example.com:8443.")
    ] = None,
    token_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Holds the token; else it is asked for.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A self-signed certificate to trust.")
    ] = None,
    local: Annotated[bool, typer.Option("--local", help="Go back to this computer.")] = False,
) -> None:
    """Have the add-ins use a team's server, to which they will send your workbooks. With no address, say which."""
    from pyxl_ro.data.text_files import decode
    from pyxl_ro.hosts.common.client import chosen_team, join_team
    from pyxl_ro.version import __version__
    from pyxl_ro.wire.team import Team, write_team

    if address and local:
        raise InputError("give an address or --local, not both")
    if address:
        try:
            token, trusted = (
                decode(path.read_bytes())[0].strip() if path else "" for path in (token_file, certificate)
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read the token or the certificate: {error}") from error
        team = Team(address, token or typer.prompt("Token", hide_input=True).strip(), trusted)
        join_team(team, __version__)[0].close()
        write_team(team)
    elif local:
        write_team(None)
    chosen = chosen_team()
    print(
        f"The add-ins use {chosen.address if chosen else 'this computer'}."
        + " Restart the spreadsheet." * bool(address or local)
    )


def doctor(
    benchmark: Annotated[bool, typer.Option("--benchmark", help="Time each kernel on each device instead.")] = False,
) -> None:
    """Check Python, the backends, the server and the add-ins. Exits 1 if there is a problem."""
    from pyxl_ro.hosts.doctor import diagnose

    if benchmark:
        from pyxl_ro.hosts.device_trials import compare_devices

        for line in compare_devices():
            print(line, flush=True)
        return
    troubled = False
    for finding in diagnose():
        print(f"{finding.level:8}{finding.text}" + f"\n{'':8}{finding.remedy}" * bool(finding.remedy), flush=True)
        troubled |= finding.level == "problem"
    raise typer.Exit(int(troubled))


@addin.command()
def build(host: HostName, out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path()) -> None:
    """Write the add-in's file, tied to this Python."""
    if host is HostName.excel:
        from pyxl_ro.hosts.excel.build import SELF_TEST_FILE, build_addin, build_self_test
        from pyxl_ro.hosts.excel.host import ADDIN_FILE

        files = {out / ADDIN_FILE: build_addin(), out / SELF_TEST_FILE: build_self_test()}
    else:
        from pyxl_ro.hosts.calc.build import EXTENSION_FILE, build_extension

        files = {out / EXTENSION_FILE: build_extension()}
    write_atomically(files)
    print("Wrote " + " and ".join(map(str, files)))


def _chosen(host: HostName | None) -> list[HostName]:
    from pyxl_ro.hosts.calc.install import find_unopkg
    from pyxl_ro.hosts.excel.install import addin_path

    found = [name for name, present in ((HostName.excel, addin_path()), (HostName.calc, find_unopkg())) if present]
    if not (host or found):
        raise InputError("found neither Excel for Windows nor LibreOffice; install one, or use `pyxl-ro run`")
    return [host] if host else found


@addin.command()
def install(host: AnyHost = None, all_users: AllUsers = False) -> None:
    """Set up the add-in for this user. Run it again after upgrading pyxl-ro or xlwings."""
    from pyxl_ro.compute.selection import get_backend
    from pyxl_ro.hosts.calc import install as calc
    from pyxl_ro.hosts.common.client import stop_server
    from pyxl_ro.hosts.excel import install as excel

    for name in _chosen(host):
        print(excel.install() if name is HostName.excel else calc.install(all_users), flush=True)
    stop_server()
    if not get_backend("numba").prepared:
        print("Building the kernels, once only...", flush=True)
        get_backend("numba").prepare()


@addin.command()
def uninstall(host: AnyHost = None, all_users: AllUsers = False) -> None:
    """Remove the add-in, and stop the server."""
    from pyxl_ro.hosts.calc import install as calc
    from pyxl_ro.hosts.common.client import stop_server
    from pyxl_ro.hosts.excel import install as excel

    for name in _chosen(host):
        print(excel.uninstall() if name is HostName.excel else calc.uninstall(all_users))
    stop_server()
