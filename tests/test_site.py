"""The site that `make docs` builds: its links, its search, and how it fits a screen."""

import json
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

pytest.importorskip("material", reason="needs pentaglot[docs]")

ROOT = Path(__file__).parent.parent
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def build(root, site):
    command = [sys.executable, "-m", "mkdocs", "build", "-f", root / "mkdocs.yml", "-d", site]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    done = build(ROOT, folder := tmp_path_factory.mktemp("site"))
    assert done.returncode == 0, done.stderr
    return folder


def test_every_page_and_tutorial_can_be_found(site):
    index = json.loads((site / "search" / "search_index.json").read_text("utf-8"))
    pages = {f"{page.stem}.html" for page in ROOT.glob("docs/*.md")}
    pages |= {f"tutorials/{page.stem}.html" for page in ROOT.glob("src/pentaglot/tutorials/*.md")}
    assert pages <= {each["location"] for each in index["docs"]}


def test_code_is_shown_as_it_was_written(site):
    assert not [page.name for page in site.glob("**/*.html") if "```" in page.read_text("utf-8")]
    assert "<code>merge@c16 . (x || y)</code>" in (site / "sigil.html").read_text("utf-8")
    assert "run-store" in (site / "files/examples/seq/http-server.seq.html").read_text("utf-8")


def test_each_kind_of_broken_link_fails_the_build(tmp_path):
    shutil.copytree(ROOT / "docs" / "site", tmp_path / "docs" / "site")
    config = (ROOT / "mkdocs.yml").read_text("utf-8").partition("\nnav:")[0]
    (tmp_path / "mkdocs.yml").write_text(f"{config}\nnav: [Pages: [index.md]]", "utf-8")
    (tmp_path / "src").symlink_to(ROOT / "src")
    page = tmp_path / "docs" / "index.md"
    page.write_text("# Home\n[a](#home)")
    assert build(tmp_path, tmp_path / "out").returncode == 0
    links = ["gone.md", "#nowhere", "../examples/gone.seq"]
    page.write_text("# Home\n" + " ".join(f"[a]({link})" for link in links))
    done = build(tmp_path, tmp_path / "out")
    assert done.returncode == 1
    warnings = [line for line in done.stderr.splitlines() if "WARNING" in line]
    assert all(any(link in line for line in warnings) for link in links)


@pytest.mark.skipif(CHROMIUM is None, reason="needs chromium")
def test_in_a_browser_it_searches_and_fits_a_phone_and_asks_nobody_else(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home, elsewhere = f"http://127.0.0.1:{server.server_port}/", []
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.set_default_timeout(120_000)
        page.route(
            lambda url: not url.startswith(home),
            lambda route: (elsewhere.append(route.request.url), route.abort()),
        )
        page.goto(home)
        page.get_by_role("textbox", name="Search").press_sequentially("migration")
        found = page.locator(".md-search-result a[href*='tutorials/mu.html']")
        expect(found.first).to_be_visible(timeout=120_000)
        page.set_viewport_size({"width": 360, "height": 740})
        for name in ("index", "tutorials/seq", "seq-network"):
            page.goto(f"{home}{name}.html")
            assert page.evaluate("document.documentElement.scrollWidth") == 360, name
        page.emulate_media(color_scheme="dark")
        expect(page.locator("body")).to_have_attribute("data-md-color-scheme", "slate")
        server.shutdown()
    assert elsewhere == []
