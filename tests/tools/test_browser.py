"""The playground's page, in headless Chromium."""

import shutil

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


@pytest.fixture
def visit(browser, playground):
    """Opens a language's page. The page must stay off the network and out of the console."""
    complaints = []

    def open_page(language, **options):
        page = browser.new_page(**options)
        page.on("pageerror", lambda fault: complaints.append(fault))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda r: r.url.startswith(playground) or complaints.append(r.url))
        page.goto(f"{playground}#{language}")
        expect(page.locator(".view").first).to_be_visible()
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert complaints == []


def program(page):
    return page.get_by_role("textbox", name="Program")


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


def test_stop(visit):
    page = visit("seq")
    program(page).fill(": spin ( Int -- Int ) 1 i.+ spin ;\n: main ( -- ) 0 spin drop ;")
    page.get_by_role("button", name="Run").click()
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("status")).to_have_text("Stopped")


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
