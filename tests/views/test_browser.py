"""The report in a real browser, opened as a local file."""

import base64
import json
import shutil

import pytest

import lpm
from lpm.views import report
from tests.views.reading import AWKWARD, awkward_system

webdriver = pytest.importorskip("selenium.webdriver")

_SWITCHES = [
    "--headless=new",
    "--no-sandbox",  # Chromium's sandbox does not start for root, as in a container.
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=800,900",
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    system = awkward_system().assign(life=lpm.Exponential(rate=1e-3), repair=lpm.Exponential(rate=0.1))
    path = tmp_path_factory.mktemp("report") / "report.html"
    report(system, path, t=100, title="</title><script>", notes=["<img src=picture.png>"])
    return path


@pytest.fixture(scope="module")
def browser(path):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not program or not driver:
        pytest.skip("Chromium is not installed; on Debian: apt-get install chromium chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for switch in _SWITCHES:
        options.add_argument(switch)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.get(path.as_uri())
        yield browser


def test_the_console_is_empty(browser):
    assert browser.get_log("browser") == []


def test_nothing_but_the_file_is_requested(browser, path):
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    urls = {request["request"]["url"] for request in requests if request["documentURL"] == path.as_uri()}
    assert {url for url in urls if not url.startswith("data:")} == {path.as_uri()}


def test_names_stay_text(browser):
    assert browser.title == "</title><script>"
    assert browser.find_elements("css selector", "script, img") == []
    for place in ("td", "svg text", "mtext"):
        script = "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)"
        assert set(AWKWARD) <= set(browser.execute_script(script, place))


def test_the_formula_is_typeset_within_the_page(browser):
    assert browser.find_element("css selector", "math").is_displayed()
    letter, name = (browser.find_element("css selector", f"msub {part}").rect for part in ("mi", "mtext"))
    assert name["x"] > letter["x"]
    assert name["y"] > letter["y"]
    assert browser.execute_script("return document.documentElement.scrollWidth <= window.innerWidth")


def test_it_prints_on_a_few_pages(browser):
    pdf = base64.b64decode(browser.print_page())
    assert 2 <= pdf.count(b"/Type /Page\n") <= 6
