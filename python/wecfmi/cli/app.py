"""The commands by name. Each imports what it needs only when it runs."""

from typing import Annotated

import typer

from wecfmi.cli.build import build_command
from wecfmi.cli.cache import cache_command
from wecfmi.cli.check import check_command
from wecfmi.cli.device import import_command
from wecfmi.cli.examples import examples_command
from wecfmi.cli.export import export_command
from wecfmi.cli.inspect import inspect_command
from wecfmi.cli.paper import paper_command
from wecfmi.cli.replay import replay_command
from wecfmi.cli.report import report_command
from wecfmi.cli.run import run_command
from wecfmi.cli.site import yield_command
from wecfmi.cli.tank import calibrate_command, scale_command
from wecfmi.cli.tune import tune_command
from wecfmi.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("run")(run_command)
app.command("report")(report_command)
app.command("build")(build_command)
app.command("export")(export_command)
app.command("tune")(tune_command)
app.command("yield")(yield_command)
app.command("calibrate")(calibrate_command)
app.command("replay")(replay_command)
app.command("scale")(scale_command)
app.command("paper")(paper_command)
app.command("inspect")(inspect_command)
app.command("check")(check_command)
app.command("examples")(examples_command)
app.command("cache")(cache_command)
device = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Bring your own device.")
device.command("import")(import_command)
app.add_typer(device, name="device")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"wecfmi {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Modelica/FMU co-simulation for wave energy control. Try: wecfmi run quickstart"""
