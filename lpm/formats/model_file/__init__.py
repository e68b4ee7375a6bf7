"""Our own model file, in TOML. Each module holds one kind of section, with its reader and its writer side by side.

Every key that a release has read stays readable, with the same meaning. So the keys are spelled out here, and never
taken from the signatures of classes.
"""

from lpm.formats.model_file.document import ModelFile, model_file_text

__all__ = ["ModelFile", "model_file_text"]
