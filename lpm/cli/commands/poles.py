"""Print the probability of each way in which the working links can split the poles into connected groups.

Four poles have the fifteen states S1 to S15, from all apart to all together.

example:
  lpm poles backbone.gml --poles Harbour,Cape,Lagoon,Summit
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from lpm.cli import inputs, output, values
from lpm.cli.output import Answer, Table
from lpm.errors import ModelError

USAGE = "FILE... --poles A,B"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--poles", required=True, action="extend", type=values.names, metavar="A,B", help="the nodes")
    inputs.add_time(parser)
    output.add_table_file(parser)
    inputs.add_network(parser, criterion=False)
    inputs.add_files(parser)


def run(arguments: Namespace) -> Answer:
    network = inputs.network_behind(inputs.reading(arguments).model)
    if not inputs.is_network(network):
        raise ModelError(f"poles are nodes of a network, and {arguments.files[0]} holds another kind of model")
    poles = inputs.with_network_data(network, arguments).poles(arguments.poles)
    inputs.with_all_data(poles._elements)
    called = dict(zip(poles.poles, arguments.poles, strict=True))
    groups = [tuple(tuple(called[pole] for pole in group) for group in partition) for partition in poles.partitions]
    rows = list(zip(poles.states, groups, poles.distribution(t=arguments.time), strict=True))
    return Answer({"time": arguments.time}, Table("states", ["state", "groups", "probability"], rows))
