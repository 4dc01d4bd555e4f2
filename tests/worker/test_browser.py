import html
import os
import re

from lscr_neo4j.bundled import bundled
from lscr_neo4j.store.migrations import statements


def test_every_example_and_every_statement_of_the_guide_gives_rows(demo):
    guide = re.findall(r'runnable">(.*?)</pre>', (bundled("cypher") / "guide.html").read_text(), re.DOTALL)
    examples = statements((bundled("cypher") / "examples.cypher").read_text())
    assert guide and examples
    before = demo.users_dump()
    for statement in [*examples, *map(html.unescape, guide)]:
        rows = demo(statement)
        assert rows and rows[0].get("path", "") is not None, statement
    assert demo.users_dump() == before


def test_browser_plays_the_guide_and_draws_the_walk_in_its_colours(demo, page, tmp_path):
    def run(command):
        page.locator("#monaco-main-editor").click()
        page.keyboard.press("Control+A")
        page.keyboard.insert_text(command)
        page.keyboard.press("Control+Enter")

    def run_snippet(text):
        page.locator("pre.runnable", has_text=text).first.click(position={"x": 200, "y": 12})
        page.locator("#monaco-main-editor").click()
        page.keyboard.press("Control+Enter")
        drawn = page.locator("[data-testid=frame]").first.locator("g.node")
        drawn.nth(4).wait_for()
        return drawn

    page.goto(demo.running.browser)
    page.locator("[data-testid=username]").fill(demo.running.username)
    page.locator("[data-testid=password]").fill(demo.running.password)
    page.locator("[data-testid=connect]").click()
    page.get_by_text("You are connected as user").first.wait_for()
    settings = page.locator("[data-testid=navigationSettings]")
    settings.click()
    page.get_by_text("Connect result nodes").click()  # or Browser adds relationships that the walk did not take
    settings.click()
    run(f":style {demo.running.worker}/style.grass")
    page.get_by_text("LscrWaypoint").first.wait_for()
    run(f":play {demo.running.worker}/guide.html")
    assert run_snippet("lscr.reach(c, p").count() == 5

    run(f":play {demo.running.worker}/guide.html")
    guide = page.locator("[data-testid=frame]").first
    guide.get_by_text("Follow the money").wait_for()
    for _ in range(3):
        guide.locator("[data-testid=nextSlide]").first.click()
    fills = (
        run_snippet("lscr.annotate")
        .locator("circle.b-outline")
        .evaluate_all("all => all.map(c => c.getAttribute('fill'))")
    )
    assert sorted(fills) == sorted(["#57C773", "#FFC454", "#F16667", "#C9CED6", "#C9CED6"])
    page.wait_for_timeout(1500)
    frame = page.locator("[data-testid=frame]").first
    assert frame.locator("g.relationship").count() == 4
    frame.screenshot(path=os.environ.get("LSCR_SCREENSHOT") or tmp_path / "browser.png")
