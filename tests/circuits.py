"""The truth table of a circuit of plain gates."""

import numpy as np

from lpm.diagram.circuit import Kind
from tests.strategies import NAMES


def truth_table(circuit):
    """Evaluate a circuit in all states of the eight names at once."""
    columns = []
    for kind, inputs, detail in circuit.gates:
        count = sum(columns[wire >> 1] ^ (wire & 1) for wire in inputs) + np.zeros(256, dtype=int)
        if kind is Kind.ELEMENT:
            columns.append(np.arange(256) >> (7 - NAMES.index(detail)) & 1)
        else:
            columns.append((count % 2 if kind is Kind.XOR else count >= (detail or len(inputs))).astype(int))
    return (columns[circuit.root >> 1] ^ (circuit.root & 1)).tolist()
