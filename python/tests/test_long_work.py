import signal
import subprocess
import sys
import threading

import pytest

import treescout
from treescout._progress import Progress

PROGRAM = """
import functools, threading, treescout

@functools.cache
def ready():
    print("ready", flush=True)

def endless(turn):
    ready()
    while True:
        pass

options = dict(progress=lambda *_: ready())
try:
    {}
except KeyboardInterrupt:
    for thread in threading.enumerate():
        if thread.name == "treescout":
            thread.join()
    print(treescout.run("gen:path,n=3").summary["status"])
"""
# Ten billion moves.
LONG = '"gen:path,n=1000000", robots=5000, policy="split"'


@pytest.mark.parametrize(
    "call",
    [
        f"treescout.run({LONG}, **options)",
        'treescout.compare("gen:uniform,n=300", seeds=1000000, **options)',
        "treescout.check(robots=2, up_to=16, **options)",
        'treescout.run("gen:path,n=3", policy=endless)',
        "treescout.check(up_to=4, policy=endless)",
    ],
)
def test_ctrl_c_ends_the_work_and_leaves_python_usable(call):
    # A test runner that was started in the background ignores SIGINT, and so would its child.
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    words = [sys.executable, "-c", listen + PROGRAM.format(call)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as python:
        try:
            assert python.stdout.readline().startswith("ready")
            python.send_signal(signal.SIGINT)
            assert python.communicate(timeout=120)[0].endswith("complete\n")
        finally:
            python.kill()


def test_other_threads_run_meanwhile():
    """With no switches forced, this thread can only be seen counting if the run lets go."""
    counts, stop = [0], threading.Event()
    seen = []

    def count():
        while not stop.wait(0.001):
            counts[0] += 1

    def progress(done, total, message):
        seen.append(counts[0])
        if len(seen) == 5:
            raise EOFError(total, message)

    interval, counter = sys.getswitchinterval(), threading.Thread(target=count)
    sys.setswitchinterval(1000)
    counter.start()
    try:
        with pytest.raises(EOFError, match="100000, .* nodes"):
            treescout.run("gen:path,n=100000", robots=5000, policy="split", progress=progress)
    finally:
        sys.setswitchinterval(interval)
        stop.set()
    assert seen[-1] > seen[0]


def test_the_bar_is_drawn_and_cleared(capsys, monkeypatch):
    monkeypatch.setattr("treescout._progress.QUIET_START", 0)
    bar = Progress(True)
    bar.show(1, 2, "1 of 2 runs")
    bar.clear()
    _, line, blank, _ = capsys.readouterr().err.split("\r")
    assert "50%  1 of 2 runs" in line and blank == " " * len(line)
