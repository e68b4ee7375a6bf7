"""From the words of a command line to an exit status."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import lpm
from lpm.cli import output
from lpm.cli.advice import reworded
from lpm.cli.commands import COMMANDS
from lpm.cli.progress import progress
from lpm.errors import Error, LimitError, ModelError, ModelWarning, suggestion

BAD_INPUT = 2
LIMIT_REACHED = 3
# A shell reports a program that a signal has ended as 128 plus the number of the signal.
INTERRUPTED = 130
PIPE_CLOSED = 141

_OVERVIEW = """\
usage: lpm COMMAND [ARGUMENTS]

Exact reliability analysis of fault trees, networks, schemes and many-state models.

commands:
{commands}

example:
  lpm examples cooling --copy .
  lpm analyze cooling.xml

`lpm COMMAND --help` describes a command, and `lpm --version` prints the version.
Exit status: 0, 2 for bad input, 3 for a limit reached."""


class _Parser(argparse.ArgumentParser):
    @property
    def flags(self) -> list[str]:
        return [flag for action in self._actions for flag in action.option_strings]

    def error(self, message: str) -> NoReturn:
        unknown = re.match(r"unrecognized arguments: (--[\w-]+)", message)
        hint = suggestion(unknown[1], self.flags) if unknown else ""
        raise ModelError(f"{message}{hint or f'; see {self.prog} --help'}")


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line `words`, by default that of this process, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        _dispatch(list(sys.argv[1:] if words is None else words))
        print(end="", flush=True)  # Unlike flush(), this copes with a standard output that is closed.
    except KeyboardInterrupt:
        output.say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on its way out, and would complain of the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except MemoryError:
        output.say("error: the machine ran out of memory")
        return LIMIT_REACHED
    except (Error, OSError) as error:
        output.say(f"error: {error}")
        return LIMIT_REACHED if isinstance(error, LimitError) else BAD_INPUT
    return 0


def _dispatch(words: list[str]) -> None:
    if words[:1] == ["help"]:
        words = [*words[1:2], "--help"]
    if not words or words[0] in ("-h", "--help"):
        print(_OVERVIEW.format(commands="\n".join(f"  {name:<12}{summary}" for name, summary in COMMANDS.items())))
    elif words[0] == "--version":
        print(f"lpm {lpm.__version__}")
    elif words[0] in COMMANDS:
        _run(words[0], words[1:])
    elif words[0].startswith("-") or os.path.isfile(words[0]):
        raise ModelError("the command comes first, as in: lpm analyze FILE; lpm --help lists the commands")
    else:
        hint = suggestion(words[0], COMMANDS) or "; lpm --help lists the commands"
        raise ModelError(f"{words[0]!r} is not a command{hint}")


def _run(name: str, words: list[str]) -> None:
    command: Any = import_module(f"lpm.cli.commands.{name}")
    description, _, examples = (command.__doc__ or "").partition("\nexample:")
    parser = _Parser(
        prog=f"lpm {name}",
        usage=f"lpm {name} {command.USAGE} [OPTIONS]",
        description=description,
        epilog=f"example:{examples}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        # An abbreviation that works today would break when a flag is added.
        allow_abbrev=False,
    )
    command.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, for scripts")
    try:
        arguments = parser.parse_intermixed_args(words)
    except SystemExit:  # --help has been printed
        return
    # Notes are held back until the work is done, so that an error is the only message.
    with warnings.catch_warnings(record=True) as notes, progress(parser.prog):
        warnings.simplefilter("always", ModelWarning)
        try:
            _keep_inputs(arguments)
            answer = output.delivered(command.run(arguments), getattr(arguments, "output", None))
        except (ModelError, LimitError) as error:
            kind = LimitError if isinstance(error, LimitError) else ModelError
            raise kind(reworded(str(error), parser.flags)) from None
    for note in dict.fromkeys(str(note.message) for note in notes):
        output.say(f"note: {reworded(note, parser.flags)}")
    output.show(answer, as_json=arguments.json)


def _keep_inputs(arguments: argparse.Namespace) -> None:
    """Refuse to write over a file that is being read."""
    given = vars(arguments)
    read = [path for path in [*given.get("files", ()), given.get("options")] if path and os.path.exists(path)]
    for path in filter(None, [given.get("output"), given.get("save")]):
        if os.path.exists(path) and any(os.path.samefile(path, other) for other in read):
            raise ModelError(f"{path} is one of the files to be read; write to another")
