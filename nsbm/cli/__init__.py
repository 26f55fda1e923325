"""The command line: `nsbm` opens the app, `nsbm infer` analyses a file, `nsbm study` runs a simulation study."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from nsbm.cli import infer, study
from nsbm.core.errors import InputError
from nsbm.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See “{self.prog} --help”.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="nsbm",
        description="Find which variables are directly linked. Without a command, open the app.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"nsbm {__version__}")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8501")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(run=_serve)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, module, purpose in (
        ("infer", infer, "Read and prepare a file, and print its network's edges as CSV."),
        ("study", study, "Measure error rate and power by simulation."),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _serve(args: argparse.Namespace) -> int:
    from nsbm.ui.server.launch import serve

    return serve(args.host, args.port, not args.no_browser)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line with these `arguments`, by default the process's own.

    Returns:
        The exit status: 0, 2 for bad input, or 130 when interrupted.

    Examples:
        >>> from nsbm.cli import main
        >>> main(["infer", "no such file.csv"])
        2
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the help has α, which some consoles lack
    try:
        args = _parser().parse_args(arguments)
        return int(args.run(args))
    except InputError as error:
        print(f"nsbm: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as after "| head"; Python would complain again when it flushes on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
