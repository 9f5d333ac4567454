import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from blpbench.cli import main
from support.output import lines_without_progress
from support.processes import HOST

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
os.environ.pop("MLFLOW_TRACKING_URI", None)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(scope="session")
def empty_store_file(tmp_path_factory):
    """Creating a store takes seconds; copying one does not."""
    from blpbench.tracking.store import Store

    return Store(str(tmp_path_factory.mktemp("template") / "mlflow.db"), create=True).path


@pytest.fixture
def store(empty_store_file, tmp_path):
    """A real, empty store at the default place."""
    from blpbench.tracking.store import Store

    shutil.copy(empty_store_file, tmp_path / "mlflow.db")
    return Store()


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, checks its exit code, and returns all that it printed."""

    def run(*arguments, code=0):
        capsys.readouterr()
        returned = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert returned == code, out + err
        if code == 2:
            assert len(lines_without_progress(err)) == 1
        return out + err

    return run


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    flags = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    # No name resolves, so a page can reach nothing but our server.
    flags += ["--disable-component-update", "--disable-sync", f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {HOST}"]
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=flags, chromium_sandbox=os.geteuid() != 0)
        yield launched
        launched.close()
