"""Start the MLflow UI on 127.0.0.1, and print the link to the table of runs. Ctrl-C stops it."""

import argparse
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from http.client import HTTPConnection

from blpbench.cli import common
from blpbench.errors import BlpbenchError, InputError
from blpbench.tracking import location

HOST, FIRST_PORT = "127.0.0.1", 5000
_START_SECONDS = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=common.positive, help=f"default: the first free one from {FIRST_PORT}")
    parser.add_argument("--experiment", help="default: the one with the latest run")
    common.add_store(parser)


def main(options: argparse.Namespace) -> int:
    from blpbench.tracking.store import Store

    store = Store(options.uri)
    ids = list(store.experiments([options.experiment] if options.experiment else []).values())
    latest = store.client.search_runs(ids, max_results=1)
    experiment = latest[0].info.experiment_id if latest else ids[0]
    if location.is_server(store.uri):
        print(f"The store is a server, which has its own UI: {location.runs_page(store.uri, experiment)}")
        return 0
    port = _free_port(options.port)
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port), "--workers", "1"]
    # Through the environment, where other users cannot read a password in it.
    settings = {"MLFLOW_BACKEND_STORE_URI": store.uri, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print("Starting the MLflow UI…", flush=True)
    with tempfile.TemporaryFile("w+", errors="replace") as log, suppress(KeyboardInterrupt):
        server = subprocess.Popen(command, env=os.environ | settings, stdout=log, stderr=log)
        try:
            if _wait_until_up(server, port):
                print(f"{location.runs_page(f'http://{HOST}:{port}', experiment)}\nCtrl-C stops it.", flush=True)
                server.wait()
        finally:
            _stop(server)
        log.seek(0)
        raise BlpbenchError(f"the MLflow UI stopped: {(log.read().strip().splitlines() or ['no output'])[-1]}")
    return 0


def _free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + 100):
        with socket.socket() as probe, suppress(OSError, OverflowError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
            probe.bind((HOST, port))
            return port
    raise InputError(f"port {wanted or FIRST_PORT} is not free; choose another with --port")


def _wait_until_up(server: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        connection = HTTPConnection(HOST, port, timeout=5)
        with suppress(OSError):
            connection.request("GET", "/health")
            if connection.getresponse().status == 200:
                return True
        time.sleep(0.3)
    return False


def _stop(server: subprocess.Popen[bytes]) -> None:
    import psutil

    with suppress(psutil.Error):
        family = [*psutil.Process(server.pid).children(recursive=True), psutil.Process(server.pid)]
        for process in family:
            with suppress(psutil.Error):
                process.terminate()
        for process in psutil.wait_procs(family, timeout=5)[1]:
            process.kill()
