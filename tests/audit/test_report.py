from collections import Counter
from datetime import date

import pytest

from arai_mcp.audit.report import MAX_BARS, MIN_BARS, chart
from tests.support.audit import DAY, FORCE_PUSH, rule
from tests.support.browser import CHROMIUM, browser

MARKUP = (
    "</code></td><img src=x onerror=\"document.title='run'\"><script>document.title='run'</script>"
)
HOSTILE = rule(f"Never {MARKUP} {{{{ 7 * 7 }}}}")
IDLE, VAGUE = rule("Never run `terraform destroy`."), rule("Keep it <simple>.", condition=None)


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
async def test_the_page_in_a_real_browser(journal, home):
    for number in range(5):
        await journal.fire("git push -f " + "x" * 300)
        await journal.judge("ignored" if number else "obeyed", str(number))
    journal.now += 2 * DAY
    await journal.fire(f"{MARKUP}\x1b\u202e", rules=[HOSTILE], agent=MARKUP[:30])
    file = home / "report.html"

    async def show():
        rules = [FORCE_PUSH, HOSTILE, IDLE, VAGUE]
        file.write_text(await journal.service.report(journal.project, rules), encoding="utf-8")
        page.open(file)

    with browser(home / "profile") as page:
        await show()
        assert page.each(".figures dd") == ["6", "0", "0", "20%", "2,000"]
        assert page.each(".badge") == ["Log is whole and signed"]
        heights = page.each(".bars div", "firstElementChild?.offsetHeight ?? 0")
        assert heights[:-3] + heights[-2:-1] == [0] * (MIN_BARS - 2)
        assert heights[-3] == pytest.approx(5 * heights[-1], abs=3)
        assert heights[-1] > 10
        first_row = page.each("#compliance tbody tr:first-child td", "innerText.trim()")
        assert first_row == ["Never force-push. CLAUDE.md:1", "5", "1", "4", "0", "20% low"]
        assert page.each("#idle li span") == ["Never run terraform destroy."]
        assert page.each("#unenforceable li span") == [VAGUE.words]

        newest = page.each("#denials tbody tr:first-child td")
        assert newest[2:] == [f"Bash {MARKUP}\\x1b\\u202e", HOSTILE.words]
        assert (page.each("img, script"), page.each("title")) == ([], ["Arai report: repo"])
        fetched = [sent["request"]["url"] for sent in page.seen("Network.requestWillBeSent")]
        assert (fetched, page.seen("Log.entryAdded")) == ([file.as_uri()], [])
        for width in (360, 1280):
            page.resize(width)
            assert page.evaluate("document.documentElement.scrollWidth") <= width

        journal.log.day("20260301").unlink()
        await show()
        assert page.each(".badge") == ["Log fails verification"]
        assert "20260301 line 1: the day was deleted" in page.each("#chain")[0]


async def test_an_empty_log_has_a_page_too(journal):
    page = await journal.service.report(journal.project, [])
    assert "Log is empty" in page
    assert "Nothing was denied" in page


@pytest.mark.parametrize("first", ["2026-03-01", "2026-01-01", "2025-12-31", "2019-05-05"])
def test_the_chart_holds_every_firing_in_a_bounded_number_of_bars(first):
    days = {first: Counter(deny=7), "2026-02-28": Counter(inject=250), "junk": Counter(deny=1)}
    drawn = chart(days, date(2026, 3, 1))
    assert MIN_BARS <= len(drawn.bars) <= MAX_BARS
    assert sum(bar.decisions.total() for bar in drawn.bars) == 257
    assert drawn.top == 300
