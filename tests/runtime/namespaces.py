"""Three hosts on one machine: network namespaces on a bridge, with no route to anything else."""

import os
import shlex
import shutil
import subprocess
from contextlib import ExitStack

import pytest
from runtime.harness import PARSMI, wait_until

ADDRESSES = {"alpha": "10.0.0.1", "beta": "10.0.0.2", "gamma": "10.0.0.3"}
SYSTEM_PATH = f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin"


def tool(name, package):
    return shutil.which(name, path=SYSTEM_PATH) or unavailable(f"needs {name}, from Debian's {package}")


def unavailable(reason):
    """CI has all that these tests need, so there a skip would hide a fault."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class Hosts(ExitStack):
    def __init__(self, sandbox, folder):
        super().__init__()
        self.sandbox, self.folder = sandbox, folder
        self.names = {host: f"parsmi-{os.getpid()}-{host}" for host in ADDRESSES}

    def __enter__(self):
        if os.geteuid():
            unavailable("network namespaces need root")
        self.ip = tool("ip", "iproute2")
        with ExitStack() as undo:
            for name in self.names.values():
                if subprocess.run([self.ip, "netns", "add", name], capture_output=True).returncode:
                    unavailable("this machine does not allow network namespaces")
                undo.callback(subprocess.run, [self.ip, "netns", "delete", name], check=True)
            self.configure("alpha", "link add net type bridge")
            for host in ("beta", "gamma"):
                self.configure(
                    "alpha",
                    f"link add {host} type veth peer name net netns {self.names[host]}",
                    f"link set {host} master net up",
                )
            for host, address in ADDRESSES.items():
                self.configure(host, f"address add {address}/24 dev net", "link set net up", "link set lo up")
            self.push(undo.pop_all())
        return self

    def configure(self, host, *lines):
        subprocess.run([self.ip, "-n", self.names[host], "-batch", "-"], input="\n".join(lines), text=True, check=True)

    def on(self, host):
        """The start of a command that runs there."""
        return [self.ip, "netns", "exec", self.names[host]]

    def firewall(self, host, *rules):
        """The command that filters what a host receives."""
        chain = "; ".join(["type filter hook input priority 0", "iif lo accept", *rules])
        return [*self.on(host), tool("nft", "nftables"), f"add table inet test {{ chain input {{ {chain}; }}; }}"]

    def start_node(self, host):
        key = self.folder / "keys" / f"{host}.key"
        arguments = ["--supervisor", ADDRESSES["alpha"], "--host", host, "--key", key]
        return self.sandbox.start(*self.on(host), *PARSMI, "node", *arguments)

    def start_sshd(self):
        """Serves beta, under the alias "far". Returns the environment in which ssh reads this test's config."""
        folder, sshd, ssh = self.folder, tool("sshd", "openssh-server"), tool("ssh", "openssh-client")
        for name in ("host_key", "login_key"):
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
        (folder / "known_hosts").write_text(f"{ADDRESSES['beta']} {(folder / 'host_key.pub').read_text()}")
        (folder / "sshd_config").write_text(
            f"ListenAddress {ADDRESSES['beta']}\nHostKey {folder}/host_key\nPidFile {folder}/sshd.pid\n"
            f"AuthorizedKeysFile {folder}/login_key.pub\nStrictModes no\nPasswordAuthentication no\nUsePAM yes\n"
            f"SetEnv TMPDIR={self.sandbox.folder}\n"
        )
        (folder / "ssh_config").write_text(
            f"Host far\nHostName {ADDRESSES['beta']}\nIdentityFile {folder}/login_key\nIdentitiesOnly yes\n"
            f"IdentityAgent none\nUserKnownHostsFile {folder}/known_hosts\nGlobalKnownHostsFile /dev/null\n"
        )
        # OpenSSH finds ~/.ssh through the password file, so it has to be pointed at another config.
        (folder / "bin").mkdir()
        (folder / "bin/ssh").write_text(
            f'#!/bin/sh\necho "$@" >>{shlex.quote(str(folder))}/ssh.log\n'
            f'exec {ssh} -F {shlex.quote(str(folder))}/ssh_config "$@"\n'
        )
        (folder / "bin/ssh").chmod(0o755)
        os.makedirs("/run/sshd", exist_ok=True)
        command = [*self.on("beta"), sshd, "-D", "-f", folder / "sshd_config", "-E", folder / "sshd.log"]
        server = self.enter_context(subprocess.Popen(command, env={}))
        self.callback(server.terminate)
        wait_until((folder / "sshd.pid").exists)
        return {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}
