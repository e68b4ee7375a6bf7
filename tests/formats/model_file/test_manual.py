import re
from pathlib import Path

import pytest

import lpm

MANUAL = (Path(__file__).parents[3] / "docs" / "model-file.md").read_text(encoding="utf-8")
FILES = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)


@pytest.mark.parametrize("text", FILES, ids=range(len(FILES)))
def test_each_file_in_the_manual_is_loaded_and_saved(tmp_path, text):
    (tmp_path / "model.toml").write_text(text, encoding="utf-8")
    lpm.save(model := lpm.load(tmp_path / "model.toml"), tmp_path / "copy.toml")
    assert lpm.load(tmp_path / "copy.toml") == model
