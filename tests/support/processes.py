"""Commands and servers in processes of their own, all on 127.0.0.1."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection

import psutil

HOST = "127.0.0.1"


@contextmanager
def started(*arguments, module="blpbench", **options):
    """In its own process group, as a shell would start it. Whatever is left is killed afterwards."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    with subprocess.Popen([sys.executable, "-m", module, *map(str, arguments)], process_group=0, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def listening_addresses(pid):
    family = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
    return {c.laddr.ip for process in family for c in process.net_connections() if c.status == psutil.CONN_LISTEN}


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


@contextmanager
def mlflow_server(store, port):
    command = ["server", "--host", HOST, "--port", port, "--workers", 1, "--backend-store-uri", store.uri]
    settings = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_DISABLE_TELEMETRY": "true"}
    with started(*command, module="mlflow", env=settings, stdout=subprocess.DEVNULL) as server:
        wait_until(lambda: _is_healthy(port))
        yield server


def _is_healthy(port):
    with suppress(OSError):
        connection = HTTPConnection(HOST, port, timeout=2)
        connection.request("GET", "/health")
        return connection.getresponse().status == 200
    return False
