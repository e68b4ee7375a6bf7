"""The command as a process of its own: pipes, consoles, signals and imports."""

import json
import os
import select
import signal
import subprocess
import sys

import pytest

import lpm

COMMAND = [sys.executable, "-m", "lpm"]
ENDLESS = ["simulate", lpm.examples.files("cooling")[0], "--method", "plain", "--samples", "1e13"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes, terminals and signals")


def test_a_numeric_answer_loads_no_heavy_library():
    heavy = "{'sympy', 'scipy', 'pandas', 'networkx', 'matplotlib', 'rich', 'valm'}"
    script = "import sys, lpm.cli\nfor path in sys.argv[1:]: assert not lpm.cli.main(['analyze', path])\n"
    files = [lpm.examples.files(name)[0] for name in ("cooling", "ship", "backbone", "campus", "district")]
    words = [sys.executable, "-c", f"{script}print({heavy} & set(sys.modules))", *files]
    assert subprocess.run(words, capture_output=True, text=True, check=True).stdout.endswith("set()\n")


def test_a_console_that_is_not_utf8(tmp_path):
    (tmp_path / "model.txt").write_text("泵 & Kühler", encoding="utf-8")

    def printed(*words):
        environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
        return subprocess.run([*COMMAND, *words, tmp_path / "model.txt"], env=environment, capture_output=True).stdout

    assert printed("cuts").decode("cp1252").split()[-4:] == ["1", "Kühler", "1", r"\u6cf5"]
    assert json.loads(printed("cuts", "--json"))["cuts"][1]["elements"] == ["泵"]
    assert 'works = "泵 & Kühler"' in printed("convert", "--to", "toml").decode("utf-8")


@posix
def test_a_reader_that_leaves_early_causes_no_complaint():
    words = [*COMMAND, "curve", lpm.examples.files("brake")[0], "--until", "1", "--points", "20000"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"time")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@posix
def test_long_work_shows_progress_on_a_terminal_and_ctrl_c_ends_it():
    screen, terminal = os.openpty()

    def read_until(mark):
        seen = b""
        while mark not in seen:
            assert select.select([screen], [], [], 120)[0], seen
            seen += os.read(screen, 4096)
        return seen

    # A process that is started in the background inherits an ignored Ctrl-C.
    script = "import signal, sys, lpm.cli; signal.signal(2, signal.default_int_handler); sys.exit(lpm.cli.main())"
    words, environment = [sys.executable, "-c", script, *ENDLESS], {**os.environ, "TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        try:
            read_until(b"lpm simulate: sampling")
            process.send_signal(signal.SIGINT)
            assert b"Traceback" not in read_until(b"lpm: interrupted")
            assert (process.stdout.read(), process.wait()) == (b"", 130)
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
