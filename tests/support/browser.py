"""The system's Chromium, or Playwright's own."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def page_without_errors(origin):
    """Fails if the page logs an error or loads anything that does not start with ``origin``."""
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("google-chrome") or playwright.chromium.executable_path
        if not Path(program).exists():
            pytest.skip("needs Chromium: install it, or run playwright install chromium")
        page, faults = (
            playwright.chromium.launch(executable_path=program).new_page(viewport={"width": 1280, "height": 800}),
            [],
        )
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on(
            "request", lambda request: request.url.startswith((origin, "data:", "blob:")) or faults.append(request.url)
        )
        yield page
        assert faults == []
