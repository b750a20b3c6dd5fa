"""The playground's page, in headless Chromium."""

import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium")
expect.set_options(timeout=60_000)

VIEWS = {
    "seq": ["Output", "LLVM IR"],
    "paramath": ["Lines", "Plot"],
    "seam": ["Trace", "Optimised"],
    "mu": ["Steps"],
    "sigil": ["Glyphs", "Bytes", "Addresses", "Words"],
}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(folder := tmp_path_factory.mktemp("state")))
        yield folder


@pytest.fixture(scope="module")
def playground(launch_playground, state):
    with launch_playground("--time-limit", "120") as (_, url):
        yield url


@pytest.fixture
def visit(browser, playground, state):
    """Opens a language's page. The page must stay off the network and out of the console."""
    complaints = []
    shutil.rmtree(state / "pentaglot", ignore_errors=True)

    def open_page(language, **options):
        page = browser.new_page(**options)
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda fault: complaints.append(fault))
        page.on("console", lambda message: complaints.append(message.text))
        page.on(
            "request", lambda r: r.url.startswith((playground, "blob:")) or complaints.append(r.url)
        )
        page.goto(f"{playground}#{language}")
        expect(page.locator(".view").first).to_be_visible()
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert complaints == []


def program(page):
    return page.get_by_role("textbox", name="Program")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drafts(page):
    return page.locator("optgroup[label='Your drafts'] option")


def view(page, title):
    return page.get_by_role("group", name=title).last


def test_each_language_shows_its_views_and_marks_an_error(visit, sample):
    page = visit(sample.language)
    for title in VIEWS[sample.language]:
        expect(view(page, title)).to_be_visible()
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    program(page).fill(sample.broken)
    marks = page.locator("#program .mark.error")
    expect(marks.first).to_be_visible()
    assert "".join(marks.all_text_contents()) == sample.fault
    page.locator("#problems .error button").click()
    selected = "(area) => area.value.slice(area.selectionStart, area.selectionEnd)"
    assert program(page).evaluate(selected) == sample.fault


def test_sigil_follows_the_typing_and_keeps_a_draft(visit):
    page = visit("sigil")
    program(page).fill("")
    program(page).press_sequentially("copy@c42^+3~@17")
    expect(view(page, "Addresses")).to_have_text("4442 = 256 × 17 + 0x5A")
    expect(view(page, "Words")).to_have_text("copy, mode(1), ctx(5)")
    expect(page.locator("#program .builtin")).to_have_text("copy")
    page.get_by_label("Example").select_option(label="Macros")
    page.reload()
    expect(program(page)).to_have_value("copy@c42^+3~@17")


def test_choosing_a_calculator_shows_its_keys(visit):
    page = visit("paramath", viewport={"width": 360, "height": 740})
    program(page).fill("return floor(x)")
    page.get_by_label("Calculator").select_option(label="TI-84")
    expect(view(page, "Display")).to_have_text("to None: int(X)")
    expect(view(page, "Keys")).to_contain_text("5 key presses on the TI-84")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.reload()
    expect(page.get_by_label("Calculator")).to_have_value("ti-84")
    page.get_by_role("tab", name="Sigil").click()
    expect(view(page, "Bytes")).to_be_visible()
    expect(page.locator("#choice")).to_be_hidden()


def test_output_and_errors_are_text(visit):
    page = visit("seq")
    program(page).fill(': main ( -- ) "<b id=bold>hi</b>" io.write-line ;')
    page.keyboard.press("Control+Enter")
    expect(view(page, "Output")).to_have_text("<b id=bold>hi</b>")
    program(page).fill(": main ( -- ) <b>oops</b> ;")
    expect(page.locator("#problems")).to_contain_text("<b>oops</b>")
    assert page.locator("b").count() == 0


def test_output_appears_as_it_is_printed_and_stop_keeps_it(visit):
    page = visit("seq")
    program(page).fill(': spin ( -- ) spin ;\n: main ( -- ) "so far" io.write-line spin ;')
    press(page, "Run")
    expect(view(page, "Output")).to_have_text("so far")
    press(page, "Stop")
    expect(page.get_by_role("status")).to_have_text("Stopped")
    expect(page.locator("#views:not(.stale) .body")).to_have_text(["so far"])


def test_by_keyboard_alone(visit):
    page = visit("mu")
    press = page.keyboard.press
    press("Tab")
    press("ArrowRight")
    expect(page.get_by_role("tab", name="Sigil", selected=True)).to_be_focused()
    for _ in ("examples", "format", "run", "program"):
        press("Tab")
    press("Control+a")
    page.keyboard.type("(\n")
    press("Tab")
    page.keyboard.type("c1.\nc2)")
    expect(program(page)).to_have_value("(\n  c1.\n  c2)")
    press("Shift+Alt+F")
    expect(program(page)).to_have_value("(\n  c1 .\n  c2)\n")
    press("Control+z")
    expect(program(page)).to_have_value("(\n  c1.\n  c2)")
    expect(view(page, "Bytes")).to_have_text("0x02 0x04")
    press("Escape")
    press("Tab")
    expect(program(page)).not_to_be_focused()


def test_dark_at_phone_width(visit):
    page = visit("seam", color_scheme="dark", viewport={"width": 360, "height": 740})
    expect(page.locator("body")).to_have_css("background-color", "rgb(15, 18, 25)")
    program(page).fill("% a long comment with\ta tab and 😀 in it, " * 9 + "x" * 90 + "\n" * 9)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    # The coloured copy sets the height, so this holds only if both wrap alike.
    assert program(page).evaluate("(area) => area.scrollHeight - area.clientHeight") <= 1


def test_a_draft_survives_examples_undo_and_reloads(visit):
    page = visit("sigil")
    menu = page.get_by_label("Example")
    program(page).fill("c1 . c2")
    page.keyboard.insert_text(" . c3")
    menu.select_option(label="Macros")
    example = program(page).input_value()
    program(page).press("Space")
    expect(drafts(page)).to_have_text(["Macros, edited", "c1 . c2 . c3"])

    program(page).press("Control+z")
    expect(program(page)).to_have_value(example)
    expect(drafts(page)).to_have_text(["c1 . c2 . c3"])
    for key, text in [("z", "c1 . c2 . c3"), ("z", "c1 . c2"), ("Shift+z", "c1 . c2 . c3")]:
        program(page).press(f"Control+{key}")
        expect(program(page)).to_have_value(text)

    menu.select_option(label="Macros")
    program(page).fill("c4")
    page.reload()
    expect(program(page)).to_have_value("c4")
    expect(drafts(page)).to_have_text(["c4", "c1 . c2 . c3"])
    press(page, "Delete")
    expect(program(page)).to_have_value("c1 . c2 . c3")
    press(page, "Bring it back")
    expect(drafts(page)).to_have_text(["c4", "c1 . c2 . c3"])


def test_a_draft_is_there_after_another_launch(visit, browser, launch_playground):
    page = visit("sigil")
    with page.expect_response("**/drafts"):
        program(page).fill("c7 // mine")
    with launch_playground() as (_, url):
        later = browser.new_page()
        later.goto(f"{url}#sigil")
        later.get_by_label("Example").select_option(label="c7 // mine")
        expect(view(later, "Bytes")).to_have_text("0x0E")


def test_opening_and_saving_files(visit, tmp_path):
    page = visit("sigil")
    rules = "# é😀\n{a: $x} => $x\n"
    (tmp_path / "mine.mu").write_text(rules, encoding="utf-16", newline="\r\n")
    (tmp_path / "data.json").write_text('{"a": "café"}', encoding="cp1252")
    with page.expect_file_chooser() as chooser:
        press(page, "Open")
    chooser.value.set_files([tmp_path / "data.json", tmp_path / "mine.mu"])
    expect(program(page)).to_have_value(rules)
    expect(page.locator("#notice")).to_contain_text("Windows-1252")
    press(page, "Run")
    expect(view(page, "Result")).to_have_text('"café"')

    def saved():
        with page.expect_download() as download:
            page.keyboard.press("Control+s")
        return download.value.suggested_filename, download.value.path().read_text("utf-8")

    assert saved() == ("mine.mu", rules)
    press(page, "New")
    program(page).fill("[]")
    assert saved() == ("program.mu.json", "[]")

    (tmp_path / "damaged.mu").write_bytes("é".encode() + b"\xff")
    page.locator("#file").set_input_files(tmp_path / "damaged.mu")
    expect(page.locator("#notice")).to_contain_text("Nothing was opened")
    expect(program(page)).to_have_value("[]")


@pytest.mark.parametrize("way", ["pasted", "in the address"])
def test_a_shared_program_has_no_token_and_never_runs_by_itself(visit, playground, way):
    text = "c21 // <b>100% & more</b> + é😀 #?="
    sender = visit("sigil")
    program(sender).fill(text)
    press(sender, "Share")
    link = sender.get_by_label("Link to send").input_value()
    assert urlsplit(link).path == "/"
    assert urlsplit(playground).path.strip("/") not in link

    page = visit("mu")
    expect(page.get_by_role("status")).to_contain_text("Ran in")
    runs = []
    page.on("request", lambda request: request.url.endswith("/run") and runs.append(request))
    if way == "pasted":
        press(page, "Share")
        page.get_by_label("Link that you were sent").fill(link)
        press(page, "Open link")
    else:
        page.goto(f"{playground}#{urlsplit(link).fragment}")
    expect(program(page)).to_have_value(text)
    with page.expect_response("**/check"):
        program(page).press("Enter")
    page.reload()
    expect(page.get_by_role("status")).to_have_text("No errors. Run to see the results.")
    assert runs == []
    press(page, "Run")
    expect(view(page, "Bytes")).to_have_text("0x2A")


def test_the_tour_at_phone_width(visit):
    page = visit("mu", viewport={"width": 360, "height": 740})
    press(page, "Take the tour")
    expect(page.get_by_role("heading", name="A rule")).to_be_in_viewport()
    expect(view(page, "Result")).to_contain_text("10.75")
    program(page).fill("{lat: $y, ...} => $y")
    press(page, "Next")
    expect(view(page, "Result")).to_contain_text("email")
    page.reload()
    press(page, "Back")
    expect(program(page)).to_have_value("{lat: $y, ...} => $y")
    page.get_by_text("In a terminal").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    press(page, "Leave the tour")
    expect(page.locator("#lesson")).to_be_hidden()


def test_sigils_explorers(visit):
    page = visit("sigil")
    program(page).fill("")
    page.get_by_text("Class explorer").click()
    classes = view(page, "Class explorer")
    classes.get_by_role("button", name="c21", exact=True).press("ArrowDown")
    page.keyboard.press("Enter")
    expect(classes).to_contain_text("canonical: 0x4A")
    classes.get_by_role("textbox").fill("c96")
    expect(classes.get_by_role("alert")).to_contain_text("out of range")

    page.get_by_text("Belt explorer").click()
    belt = view(page, "Belt explorer")
    belt.get_by_role("group", name="Pages").get_by_role("button", name="3", exact=True).click()
    press(page, "Insert c37@3")
    expect(view(page, "Addresses")).to_have_text("858 = 256 × 3 + 0x5A")


def test_a_drawing_follows_the_width(visit):
    page = visit("sigil", viewport={"width": 1600, "height": 900})
    program(page).fill(" . ".join(f"c{n}" for n in range(96)))
    expect(view(page, "Bytes")).to_contain_text("0xEE")
    size = view(page, "Glyphs").locator("img").bounding_box()
    assert size["width"] > 650
    assert size["height"] < 1.7 * size["width"]
    image = view(page, "Glyphs").locator("img")
    height = image.evaluate("(image) => image.naturalHeight")
    press(page, "Widen")
    expect(image).not_to_have_js_property("naturalHeight", height)
    size = image.bounding_box()
    assert size["width"] > 1.5 * size["height"]


def test_the_runtimes_build_shows_its_progress(browser, launch_playground, tmp_path, monkeypatch):
    (tmp_path / "cc").write_text("#!/bin/sh\nsleep 600\n")
    (tmp_path / "cc").chmod(0o755)
    monkeypatch.setenv("CC", str(tmp_path / "cc"))
    for name in ("XDG_CACHE_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    with launch_playground("--time-limit", "120") as (_, url), browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{url}#seq")
        bar = page.get_by_role("progressbar", name="Preparing Seq's runtime: core")
        expect(bar).to_be_visible()
        press(page, "Stop")
        expect(bar).to_be_hidden()
