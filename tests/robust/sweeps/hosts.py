"""Machines for the tests: namespaces with their own network, processes and home, on a switch that leads nowhere."""

import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from tests.robust.sweeps.harness import Program, kill_family, plain_environment, wait_until

_APART = ["--net", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child"]


def why_no_hosts():
    if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
        return f"{missing[0]} is not installed"
    links = "ip link add one type veth peer name other && ip link add switch type bridge"
    tried = subprocess.run(["unshare", *_APART, "sh", "-c", links], capture_output=True, text=True)
    return f"namespaces are unavailable: {tried.stderr.strip()}" if tried.returncode else None


class Host:
    def __init__(self, home, variables):
        self.home = home
        home.mkdir()
        # Ray asks no cloud service where it runs if it finds this file.
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        inherited = plain_environment()
        path = f"{Path(sys.executable).parent}:{inherited['PATH']}"
        modules = f"{Path(__file__).with_name('host_site')}:{inherited['PYTHONPATH']}"
        self._variables = inherited | {"HOME": str(home), "PATH": path, "PYTHONPATH": modules} | variables
        self._programs = []
        # Ray's folder is the host's own too. The shell stays, to reap the daemons that end.
        boot = "mkdir -p /tmp/ray && mount -t tmpfs tmpfs /tmp/ray && ip link set lo up && echo up && cat; true"
        self._power = Program(["unshare", *_APART, "bash", "-c", boot], home, self._variables)
        self._power.until(lambda: self._power.stdout, "the host to start")
        [self.init] = self._power.process.children()

    def start(self, script):
        enter = ["nsenter", "--target", self.init.pid, "--net", "--mount", "--pid"]
        self._programs.append(Program([*enter, "sh", "-ec", f"cd\n{script}"], self.home, self._variables))
        return self._programs[-1]

    def run(self, script, code=0):
        return self.start(script).finish(code)

    def kill_daemons(self):
        """All that its commands have left running, which is Ray and its jobs."""
        while daemons := [process for process in self.init.children() if not _is_cat(process)]:
            for daemon in daemons:
                kill_family(daemon)
            wait_until(lambda: not any(daemon.is_running() for daemon in daemons), "the daemons to be reaped")

    def close(self):
        for program in (self._power, *self._programs):
            program.kill()


class Network:
    """The switch is in a namespace of its own, so no host has a route to the machine that runs the test."""

    def __init__(self, folder):
        self._folder, self._hosts = folder, []
        self._switch = Host(folder / "switch", {})
        self._switch.run("ip link add switch type bridge && ip link set switch up")

    def add(self, name, address, variables):
        self._hosts.append(host := Host(self._folder / name, variables | {"OWN_ADDRESS": address}))
        on_the_switch = ["nsenter", "--target", str(self._switch.init.pid), "--net", "ip", "link", "add", name]
        subprocess.run(
            [*on_the_switch, "type", "veth", "peer", "name", "eth0", "netns", str(host.init.pid)], check=True
        )
        self._switch.run(f"ip link set {name} master switch up")
        host.run(f"ip address add {address}/24 dev eth0 && ip link set eth0 up")
        return host

    def set_link(self, name, is_up):
        """A cut link drops packets without a word to either side."""
        self._switch.run(f"ip link set {name} {'master switch' if is_up else 'nomaster'}")

    def close(self):
        for host in (*self._hosts, self._switch):
            host.close()


def _is_cat(process):
    with suppress(psutil.Error):
        return process.name() == "cat"
    return False
