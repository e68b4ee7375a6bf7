"""The compiled inner loops. They work on integers and arrays, and know no names, files or SymPy."""

from importlib.util import find_spec

if find_spec(f"{__name__}._diagram") is None:
    raise ImportError(
        f"lpm's compiled kernel is not in {__path__[0]}. If that is a source folder, it hides the installed package: "
        "run Python from another folder, or build in place with 'pip install -e .' at the top of the checkout"
    )
