"""Boolean terms, their text syntax, systems of equations, and conversion to and from SymPy and PyEDA."""
