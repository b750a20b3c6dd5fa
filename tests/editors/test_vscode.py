"""The packaged extension; and that in a real VS Code, which code-server shows in a browser."""

import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from pentaglot import __version__
from pentaglot.languages import LANGUAGES

HERE = Path(__file__).parent
EXTENSION = HERE.parents[1] / "editors/vscode"
MANIFEST = json.loads((EXTENSION / "package.json").read_text(encoding="utf-8"))
CHROMIUM = shutil.which("chromium")
OFFLINE = {
    "telemetry.telemetryLevel": "off",
    "workbench.enableExperiments": False,
    "workbench.startupEditor": "none",
    "chat.disableAIFeatures": True,
    "extensions.autoCheckUpdates": False,
    "git.enabled": False,
    "json.schemaDownload.enable": False,
}


def test_the_manifest_agrees_with_the_table_of_languages():
    listed = {each["id"]: each["extensions"] for each in MANIFEST["contributes"]["languages"]}
    listed["paramath"].insert(0, ".pm")  # which is claimed file by file
    assert listed == {name: list(each.extensions) for name, each in LANGUAGES.items()}
    assert MANIFEST["version"] == __version__


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    if not (EXTENSION / "node_modules").is_dir():
        pytest.skip("needs `make vsix` to have run")
    path = tmp_path_factory.mktemp("vsix") / "pentaglot.vsix"
    subprocess.run([sys.executable, EXTENSION / "build.py", path], check=True, timeout=240)
    return path


def test_the_package_has_all_that_its_manifest_names(package):
    with zipfile.ZipFile(package) as archive:
        held = {name.removeprefix("extension/") for name in archive.namelist()}
    named = set(re.findall(r"generated/[\w.]+", json.dumps(MANIFEST)))
    assert len(named) == 11
    assert {each for each in held if "/" in each} == named


@contextmanager
def code_server(home, package, password):
    """Gives its address."""
    command = ["code-server", "--config", home / "config.yaml", "--user-data-dir", home]
    command += ["--extensions-dir", home / "extensions"]
    env = {
        **os.environ,
        "PASSWORD": password,
        "EXTENSIONS_GALLERY": "{}",
        "XDG_DATA_HOME": str(home),
    }
    (home / "User").mkdir(parents=True)
    (home / "User/settings.json").write_text(json.dumps(OFFLINE))
    shutil.copytree(HERE / "driver", home / "extensions/tests.driver-0.0.0")
    subprocess.run([*command, "--install-extension", package], env=env, check=True, timeout=120)
    command += ["--bind-addr", "127.0.0.1:0", "--disable-telemetry", "--disable-update-check"]
    command += ["--disable-workspace-trust"]
    log = home / "log"
    with log.open("w") as output:
        server = subprocess.Popen(command, env=env, stdout=output, start_new_session=True)
    try:
        yield until(lambda: re.search(r"http://127\.0\.0\.1:\d+", log.read_text()))[0]
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def until(condition, pause=time.sleep):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        pause(0.2)
    return found


@pytest.mark.skipif(
    not (CHROMIUM and shutil.which("code-server")), reason="needs code-server and Chromium"
)
def test_a_program_is_mended_run_and_tested(package, project, tmp_path):
    from playwright.sync_api import sync_playwright

    main = project / "main.seq"
    main.write_text(
        main.read_text("utf-8").replace('-- ) "é', '-- Int ) "é').replace("show ;", "show 7 ;"),
        "utf-8",
    )
    (project / "test-good.seq").write_text(": test-a ( -- ) 1 1 test.assert-eq ;")
    (project / "test-bad.seq").write_text(": test-a ( -- ) 1 2 test.assert-eq ;")
    (project / ".venv/bin").mkdir(parents=True)
    (project / ".venv/bin/pentaglot").symlink_to(shutil.which("pentaglot"))
    password = secrets.token_hex()
    with code_server(tmp_path / "home", package, password) as url, sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM).new_page()
        page.context.route(lambda asked: not asked.startswith(url), lambda route: route.abort())
        page.request.post(f"{url}/login", form={"password": password})
        page.goto(f"{url}/?folder={project}")
        until((project / "seen.json").exists, lambda seconds: page.wait_for_timeout(1000 * seconds))
        seen = json.loads((project / "seen.json").read_text())
        assert "fault" not in seen, seen["fault"]

        def colour(text):
            token = page.locator(".view-line span span", has_text=text).first
            return token.evaluate("token => getComputedStyle(token).color")

        # The server colours none of these, so it is the grammar that sets them apart.
        until(lambda: len(set(map(colour, ("include", "lib/shapes", re.compile("^12$"))))) == 3)
    assert seen == {
        "statuses": [7, 0, 1],
        "languages": {
            "a.pm": "paramath",
            "a.seam": "seam",
            "a.mu": "mu",
            "a.mu.json": "mu",
            "a.sigil": "sigil",
            "Perl.pm": "perl",
        },
        "commented": "// copy@c5",
    }
    assert ": double (" in (project / "lib/shapes.seq").read_text()
