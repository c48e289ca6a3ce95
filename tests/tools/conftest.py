import pytest

from tests.machine import need_module, need_program

# The first three build the browser's own window, at a second of CPU for each page. The list
# replaces Playwright's, so it repeats those that keep the browser off the network.
UNUSED_FEATURES = (
    "InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,"
    "MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,Translate"
)


@pytest.fixture(scope="module")
def browser():
    need_module("playwright")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
    flags.append(f"--disable-features={UNUSED_FEATURES}")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=need_program("chromium"), args=flags)
