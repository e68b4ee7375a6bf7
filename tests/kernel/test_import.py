import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import lpm


def test_a_missing_kernel_is_explained(tmp_path):
    source = Path(lpm.__file__).parent
    shutil.copytree(source, tmp_path / "lpm", ignore=shutil.ignore_patterns("*.so", "*.pyd", "__pycache__"))
    # -S keeps an editable install from lending its own kernel.
    program = f"import sys; sys.path[:0] = ['.', {np.__path__[0] + '/..'!r}]; import lpm"
    message = subprocess.run([sys.executable, "-S", "-c", program], cwd=tmp_path, capture_output=True, text=True).stderr
    assert "hides the installed package" in message
    assert "pip install -e ." in message
