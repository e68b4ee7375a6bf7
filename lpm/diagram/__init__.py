"""From a structure to its decision diagram: simplifying, modules, variable orders; and families of sets."""
