"""A primary with a replica on loopback, and the two ways in which clients are led to whichever is the primary."""

import socket
import socketserver
import subprocess
import threading
from contextlib import ExitStack, contextmanager, suppress

import redis

from tests.support.operating import embedded_binary
from tests.support.service import free_port, wait_until

PASSWORD = "p@ss,word"


class Node:
    """A server with a configuration file, in which it notes a change of its role."""

    def __init__(self, folder, *lines, sentinel=False):
        folder.mkdir(parents=True)
        self.port, file = free_port(), folder / "server.conf"
        common = [f"port {self.port}", "bind 127.0.0.1", f'dir "{folder}"', "logfile server.log"]
        file.write_text("\n".join([*common, f'requirepass "{PASSWORD}"', *lines, ""]))
        self.command = [embedded_binary(folder), str(file), *["--sentinel"] * sentinel]
        self.client = redis.Redis("127.0.0.1", self.port, password=PASSWORD)
        self.start()

    def start(self):
        self.process = subprocess.Popen(self.command)
        wait_until(self.client.ping)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def role(self):
        return self.client.info("replication")["role"]


class Pair:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        kept = ["appendonly yes", "appendfsync always", f'masterauth "{PASSWORD}"', "repl-diskless-sync-delay 0"]
        self.primary = self._node("first", *kept)
        self.replica = self._node("second", *kept, f"replicaof 127.0.0.1 {self.primary.port}")
        self.wait_for_replica()

    def wait_for_replica(self):
        wait_until(lambda: self.replica.client.info("replication").get("master_link_status") == "up")

    def with_sentinel(self):
        """The URL of the pair. Its first sentinel is not there, and the other starts no failover by itself."""
        self.sentinel = self._node(
            "sentinel",
            f"sentinel monitor night 127.0.0.1 {self.primary.port} 1",
            f'sentinel auth-pass night "{PASSWORD}"',
            "sentinel down-after-milliseconds night 120000",
            "sentinel failover-timeout night 10000",
            sentinel=True,
        )
        hosts = f"127.0.0.1:{free_port()},127.0.0.1:{self.sentinel.port}"
        return f"sentinel://:p%40ss%2Cword@{hosts}/night?sentinel_password=p%40ss%2Cword"

    def with_endpoint(self):
        """The URL of one address, as hosted services give. A connection stays with the server that it first reached."""
        pair = self

        class Forward(socketserver.BaseRequestHandler):
            def handle(self):
                with socket.create_connection(("127.0.0.1", pair.primary.port)) as server:
                    threading.Thread(target=_copy, args=(server, self.request), daemon=True).start()
                    _copy(self.request, server)

        endpoint = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Forward)
        endpoint.daemon_threads = True
        threading.Thread(target=endpoint.serve_forever, daemon=True).start()
        self._stack.callback(endpoint.server_close)
        self._stack.callback(endpoint.shutdown)
        return f"redis://:p%40ss%2Cword@127.0.0.1:{endpoint.server_address[1]}/0"

    def switch_over(self):
        """As planned: the primary stops its writes until the replica has them all, and then becomes the replica."""
        self.wait_for_replica()

        def switched():
            with suppress(redis.ResponseError):  # It is under way, or the sentinel has yet to learn of the replica.
                if self.replica.role() != "master" and hasattr(self, "sentinel"):
                    self.sentinel.client.execute_command("SENTINEL FAILOVER", "night", "COORDINATED")
                elif self.replica.role() != "master":
                    self.primary.client.execute_command("FAILOVER")
            return (self.primary.role(), self.replica.role()) == ("slave", "master")

        wait_until(switched)
        self.primary, self.replica = self.replica, self.primary
        for node in (self.primary, self.replica):  # Or one that is killed may start again in its former role.
            node.client.config_rewrite()

    def _node(self, name, *lines, **options):
        node = Node(self._folder / name, *lines, **options)
        self._stack.callback(node.kill)
        return node


def _copy(source, sink):
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(65536):
            sink.sendall(data)
    with suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def replicated(folder):
    with ExitStack() as stack:
        yield Pair(folder, stack)
