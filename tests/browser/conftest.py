import re
import signal
import subprocess
import sys

import pytest


class Server:
    """`bayesrare elicit --browser`, in a process of its own."""

    def __init__(self, folder, *options):
        command = [sys.executable, "-m", "bayesrare", "elicit", "panel.toml", "--browser", *options]
        self.process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        printed = "".join(self.process.stdout.readline() for _ in range(3))
        self.address = re.search(r"http://\S+", printed)[0]

    def stop(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        self.process.communicate(timeout=30)
        return self.process.returncode


@pytest.fixture(scope="module")
def start():
    """Starts servers, and stops any that are left."""
    servers = []

    def started(folder, *options):
        servers.append(Server(folder, *options))
        return servers[-1]

    yield started
    for server in servers:
        if server.process.poll() is None:
            server.stop()
