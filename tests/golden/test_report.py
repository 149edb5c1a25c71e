import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

from rastercli.golden import report as report_module
from rastercli.golden.report import Report
from rastercli.golden.result import Result, Status, judge
from rastercli.golden.tolerance import Tolerance

ODD_NAME = "a&<b>\"'</script><i>.yaml"
RED, GREEN, BLUE = (200, 0, 0), (0, 200, 0), (0, 0, 200)


def flat(color, width=640, height=360):
    return np.full((height, width, 3), color, np.uint8)


def write(folder, *results):
    report = Report("raster test")
    for result in results:
        report.add(result)
    return report.write(folder)


def embedded(page):
    found = re.findall(r'src="data:image/png;base64,([^"]*)"', page.read_text())
    return [np.asarray(Image.open(io.BytesIO(base64.b64decode(text)))) for text in found]


def test_a_huge_image_is_cut_around_its_largest_error(tmp_path):
    expected, actual = flat(RED, 9000, 2), flat(RED, 9000, 2)
    actual[1, 8999] = GREEN
    page = write(tmp_path, judge("wide", expected, actual, Tolerance()))
    _, shown, _ = embedded(page)
    assert shown.shape[:2] == (2, 4096) and tuple(shown[1, -1, :3]) == GREEN
    assert "from (4904, 0)" in page.read_text()


def test_a_full_page_keeps_its_last_room_for_failures(tmp_path, monkeypatch):
    passed = judge("same", flat(RED, 4, 4), flat(RED, 4, 4), Tolerance())
    failed = judge("other", flat(RED, 4, 4), flat(BLUE, 4, 4), Tolerance())
    monkeypatch.setattr(report_module, "PAGE_BYTES", 800)
    page = write(tmp_path, passed, passed, failed, failed)
    assert len(embedded(page)) == 1 + 3
    assert page.read_text().count("the page is full") == 1


@pytest.fixture(scope="module")
def page_file(tmp_path_factory):
    speck = flat(RED)
    speck[100, 500] = GREEN
    return write(
        tmp_path_factory.mktemp("report"),
        judge("same", flat(RED), flat(RED), Tolerance()),
        Result("broken", Status.ERROR, f"cannot read {ODD_NAME}"),
        judge(ODD_NAME, flat(RED), flat(BLUE), Tolerance()),
        judge("speck", flat(RED), speck, Tolerance()),
    )


@pytest.fixture
def page(browser, page_file):
    browser.get(page_file.as_uri())
    yield browser
    assert browser.get_log("browser") == []  # script errors and refused requests land here


def find(parent, selector):
    return parent.find_element("css selector", selector)


def names(page):
    entries = page.find_elements("css selector", ".card h2, .tile span")
    return [entry.text for entry in entries if entry.is_displayed()]


def seen(element):
    """The pixels that the browser draws where the element is."""
    element.parent.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    return np.asarray(Image.open(io.BytesIO(element.screenshot_as_png)).convert("RGB"))


def share(pixels, color):
    return (pixels == color).all(axis=-1).mean()


def pointer(page):
    from selenium.webdriver import ActionChains

    return ActionChains(page, duration=0)


def test_failures_come_first_and_names_stay_text(page):
    assert find(page, "h1").text == "3 of 4 checks did not pass"
    assert names(page) == [ODD_NAME, "speck", "broken", "same"]
    assert find(page, ".card.error p").text == f"cannot read {ODD_NAME}"
    find(page, "#filter").send_keys("SPE")
    assert names(page) == ["speck"]


def test_the_page_needs_nothing_else(page, page_file):
    assert list(page_file.parent.iterdir()) == [page_file]
    assert page.execute_script("return performance.getEntriesByType('resource')") == []
    assert share(seen(find(page, ".expected .frame")), RED) > 0.95
    assert share(seen(find(page, ".actual .frame")), BLUE) > 0.95


def test_the_slider_wipes_from_expected_to_actual(page):
    find(page, "button[data-mode=slider]").click()
    frame = find(page, ".actual .frame")
    half = seen(frame)
    assert share(half, RED) == pytest.approx(share(half, BLUE), abs=0.02)
    quarter = frame.size["width"] // 4
    pointer(page).click_and_hold(frame).move_by_offset(quarter, 0).release().perform()
    assert share(seen(frame), RED) > 2 * share(seen(frame), BLUE) > 0
    find(page, ".wipe").send_keys("\ue011")  # Home
    assert share(seen(frame), RED) == 0


def test_flicker_shows_each_image_in_turn(page):
    find(page, "button[data-mode=flicker]").click()
    stop_at = "document.getAnimations().forEach(a => { a.pause(); a.currentTime = arguments[0] })"
    for milliseconds, color in ((250, RED), (750, BLUE), (1250, RED)):
        page.execute_script(stop_at, milliseconds)
        assert share(seen(find(page, ".panes")), color) > 0.7


def test_zoom_finds_the_pixel_and_keeps_it_sharp(page):
    card = find(page, "[data-name=speck]")
    find(card, "[data-zoom=worst]").click()
    frame = find(card, ".actual .frame")
    pixels = seen(frame)[2:-2, 2:-2]
    assert (pixels == GREEN).all(axis=-1).sum() == 16 * 16
    assert share(pixels, GREEN) + share(pixels, RED) == pytest.approx(1)  # no blur between them

    pointer(page).click_and_hold(frame).move_by_offset(48, 0).release().perform()
    assert "Under the pointer (500, 100)" in find(card, ".loupes").text  # it came along
    values = [output.text for output in card.find_elements("css selector", ".loupe output")]
    assert values == ["200, 0, 0, 255", "0, 200, 0, 255"]


def test_the_actual_image_can_be_saved_as_the_new_golden(page):
    link = find(page, "[data-name=speck] .save")
    saved = Image.open(io.BytesIO(base64.b64decode(link.get_attribute("href").partition(",")[2])))
    assert link.get_attribute("download") == "speck.png"
    assert saved.size == (640, 360) and saved.getpixel((500, 100)) == (*GREEN, 255)
