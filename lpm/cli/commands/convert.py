"""Write a model, with its data, in the format that the suffix names.

.toml is our model file, which holds any model and its design options. .xml is an Open-PSA fault tree,
.graphml a network, and .dot a drawing for Graphviz.

example:
  lpm convert cooling.xml -o cooling.toml
  lpm convert bridge.txt bridge-data.csv --options bridge-options.csv -o bridge.toml
  lpm convert backbone.gml --terminals Harbour,Summit --to toml
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from lpm import formats
from lpm.cli import inputs, values
from lpm.cli.output import Answer
from lpm.errors import ModelError, warn
from lpm.formats.model_file import ModelFile
from lpm.formats.saving import encoded
from lpm.formats.settings import Settings
from lpm.formats.source import Source, suffix_of

USAGE = "FILE... (-o FILE | --to FORMAT)"
_FORMATS = ("toml", "xml", "graphml", "dot", "gv")


def add_arguments(parser: ArgumentParser) -> None:
    target = parser.add_mutually_exclusive_group(required=True)
    suffixes = [f".{name}" for name in _FORMATS]
    target.add_argument("-o", "--output", type=values.file_of(*suffixes), metavar="FILE", help="the file to write")
    target.add_argument("--to", choices=_FORMATS, help="write to standard output in this format")
    parser.add_argument("--options", metavar="FILE", help="design options to put beside the model, for .toml")
    inputs.add_system(parser)


def run(arguments: Namespace) -> Answer:
    model = inputs.adjusted(inputs.reading(arguments).model, arguments)
    suffix = f".{arguments.to}" if arguments.to else suffix_of(arguments.output)
    if suffix == ".xml" and inputs.is_network(model):
        raise ModelError("a fault tree needs a criterion; choose the nodes that must be connected with --terminals")
    if suffix == ".graphml" and (network := inputs.network_behind(model)) is not model:
        warn("GraphML holds the network, but not its terminals")
        model = network
    options = _options(arguments, suffix)
    if arguments.to:
        content = encoded(model, suffix, options)
        return Answer({"content": content.decode()}, text=content)
    formats.save(model, arguments.output, options=options)
    return Answer({"written": arguments.output})


def _options(arguments: Namespace, suffix: str) -> Any:
    if arguments.options:
        return formats.load_options(arguments.options, **inputs.settings(arguments))
    own = inputs.model_file(arguments)
    options = own and ModelFile(Source(own, settings=Settings(encoding=arguments.encoding))).options
    if options and suffix != ".toml":
        warn(f"a {suffix} file cannot hold the design options, so they are left out")
    return options if options and suffix == ".toml" else None
