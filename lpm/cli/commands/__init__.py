"""One module per command. Its docstring is the help, `add_arguments` declares the flags, and `run` gives an Answer."""

COMMANDS = {
    "check": "read a model and say what it holds, without solving it",
    "analyze": "the probabilities that the system works and that it fails",
    "formula": "the probability as a formula: text, LaTeX, Python or C",
    "cuts": "the minimal cuts",
    "paths": "the minimal paths",
    "importance": "the elements, ranked by importance",
    "curve": "availability, reliability and other measures over time",
    "poles": "the ways in which a network splits some of its nodes into groups",
    "optimize": "the best design for a budget, or the cheapest for a target",
    "simulate": "estimates with confidence intervals, by Monte Carlo",
    "bounds": "guaranteed bounds, for a model too large to solve exactly",
    "states": "the distribution of a many-state model",
    "report": "a report in one HTML file",
    "convert": "write a model in another format",
    "examples": "list, show or copy the models that ship with lpm",
}
