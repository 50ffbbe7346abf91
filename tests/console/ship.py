"""Bench, service, broker and console, each a process, as aboard."""

import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from configs.output import write_toml
from tests.mosquitto import Mosquitto
from tests.wires import free_port, wait_for


class Ship:
    """`document` is a rig file's content; the broker is added to it."""

    def __init__(self, folder, document):
        self.folder, self.rig_file = folder, folder / "bench" / "rig.toml"
        self.broker = Mosquitto(folder)
        write_toml(folder / "ship.toml", document | {"mqtt": self.broker.settings()})
        self._stack = ExitStack()

    def __enter__(self):
        with ExitStack() as stack:
            self._stack = stack
            stack.enter_context(self.broker)
            bench = self.start("bench", "ship.toml", "--dir", "bench", "--wait")
            assert bench.stdout.readline().startswith("Ready"), self.log("bench")
            self.service = self.start("run", self.rig_file, "--json")
            self.console, self.url = self.start_console(self.rig_file, free_port())
            wait_for(lambda: "mode standby" in self.log("run") or self.service.poll() is not None)
            assert self.service.poll() is None, self.log("run")
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start(self, command, *words):
        log = self._stack.enter_context((self.folder / f"{command}.log").open("a"))
        words = [sys.executable, "-m", "riserpilot", command, *words]
        process = subprocess.Popen(
            words, cwd=self.folder, stdout=subprocess.PIPE, stderr=log, text=True
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def start_console(self, rig_file, port=0):
        console = self.start("console", rig_file, "--port", str(port))
        url = console.stdout.readline().strip()
        assert url.startswith("http"), self.log("console")
        return console, url

    def log(self, command):
        return (self.folder / f"{command}.log").read_text()


@contextmanager
def frozen(process):
    """It keeps its sockets open and says nothing, which is the hardest loss to see."""
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)
