"""The command as a process, in a terminal."""

import fcntl
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
from contextlib import suppress
from datetime import date

from mfisa_provider import sample
from mfisa_provider.cli.terminal import conceal


def test_a_bar_shows_and_ctrl_c_publishes_nothing(tmp_path):
    sample.write_folder(tmp_path / "input", date(2027, 3, 22))
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 120, 0, 0))
    flags = ["--out", tmp_path / "out", "--start", "2027-03-22", "--time-limit", "500", "--objective", "makespan"]
    process = subprocess.Popen(
        [sys.executable, "-m", "mfisa_provider.cli", "plan", tmp_path / "input", *flags],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    )
    os.close(terminal)
    try:
        shown = b""
        while b"lower bound" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # the terminal closes with the process
            while more := os.read(screen, 4096):
                shown += more
        assert process.wait() == 3
    finally:
        process.kill()
        os.close(screen)
    assert b"%|" in shown and b"Interrupted" in shown and b"Traceback" not in shown
    assert not (tmp_path / "out/current.json").exists()


def test_conceal():
    assert conceal("mssql://h/db?odbc_connect=UID%3Dann%3BPWD%3Dx&a=1 s3://conn@bucket \x1b[2J") == (
        "mssql://h/db?odbc_connect=UID%3Dann%3BPWD%3D***&a=1 s3://conn@bucket ?[2J"
    )
