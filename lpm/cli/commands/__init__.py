"""One module per command. Its docstring is the help, `add_arguments` declares the flags, and `run` gives an Answer."""

COMMANDS = {
    "analyze": "the probabilities that the system works and that it fails",
}
