"""The `lpm` command. It is built on argparse and loads only the command that is run, since start-up time counts."""

from lpm.cli.application import main

__all__ = ["main"]
