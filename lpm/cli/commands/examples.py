"""List the models that ship with lpm, show one, or copy them into a folder.

Copying never overwrites a file with other content.

example:
  lpm examples
  lpm examples pumping
  lpm examples bridge --copy .
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from lpm import examples
from lpm.cli.output import Answer, Table

USAGE = "[NAME...]"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="the examples to show or copy (default: all)")
    parser.add_argument("--copy", metavar="FOLDER", help="copy their files into this folder")


def run(arguments: Namespace) -> Answer:
    files = {name: examples.files(name) for name in arguments.names or examples.names()}
    if arguments.copy is not None:
        written = [str(path) for name in files for path in examples.copy(name, arguments.copy)]
        return Answer({"written": written}, text="\n".join(written))
    if not arguments.names:
        rows = [(name, [path.name for path in paths], examples.summary(name)) for name, paths in files.items()]
        return Answer({}, Table("examples", ["name", "files", "summary"], rows))
    texts = {path.name: path.read_text(encoding="utf-8") for paths in files.values() for path in paths}
    shown = [text if len(texts) == 1 else f"==> {name} <==\n{text}" for name, text in texts.items()]
    return Answer({"files": texts}, text="\n".join(shown))
