import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import hra_graph
import hra_web
from support.site import serving

PATIENCE = 90_000


@pytest.fixture
def client(embedded_db):
    """A client of the application, on an empty embedded store."""
    return hra_web.create_app().test_client()


@pytest.fixture(scope="session")
def demo_db(tmp_path_factory, examples):
    """An embedded store with the packaged examples, which no test changes."""
    db = tmp_path_factory.mktemp("demo") / "demo.db"
    hra_graph.load(*examples.glob("*.yaml"), db=db)
    return db


@pytest.fixture(scope="session")
def demo(demo_db):
    """A client of the application on the examples."""
    return hra_web.create_app(demo_db).test_client()


@pytest.fixture(scope="module")
def site(demo_db):
    """The address of a server with the examples."""
    with serving("--db", demo_db) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Chromium is not on PATH. scripts/system-packages.sh installs it."
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A tab. The test fails if it leaves anything in `page.errors`, which has what the console shows."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.errors = errors = []
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("dialog", lambda dialog: errors.append(f"dialog: {dialog.message}"))
        yield page
        assert errors == []
