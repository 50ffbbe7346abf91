"""A person at one tab of the console, in Debian's Chromium."""

from contextlib import contextmanager, suppress

from playwright.sync_api import TimeoutError as PageTimeout
from playwright.sync_api import expect, sync_playwright

from tests.mosquitto import need

PATIENCE_MS = 90_000


@contextmanager
def chromium():
    program = need("chromium", "chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


class Watchkeeper:
    def __init__(self, context, url):
        self.page, self.errors = context.new_page(), []
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.goto(url)

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def has_live_data(self, *, live=True):
        expect(self.page.locator("#stale")).to_be_visible(visible=not live)

    def number(self, selector):
        return float(self.page.inner_text(selector).replace("−", "-"))

    def press_twice(self, selector):
        self.page.dblclick(selector)

    def insist(self, act, selector, text):
        """Act again, as a person would, if sensors were not ready or a command expired."""
        for _ in range(PATIENCE_MS // 3000):
            act()
            try:
                return expect(self.page.locator(selector)).to_contain_text(text, timeout=3000)
            except AssertionError:
                continue
        raise AssertionError(f"{selector} never said {text!r}: {self.page.inner_text('footer')}")

    def take_command(self):
        self.has_live_data()
        self.press_twice("#take-command")
        self.sees("#in-command", "This station")

    def hold_bottom(self):
        self.insist(lambda: self.press_twice("#hold"), "#mode", "Hold bottom")

    def propose(self, tab, **fields):
        self.page.get_by_role("tab", name=tab).click()
        form = self.page.locator(f"#{tab.lower()}-form")
        for name, value in fields.items():
            form.locator(f"[name={name}]").fill(str(value))
        form.locator("button.primary").click()

    def move_by(self, north_m, east_m):
        self.page.select_option("[name=origin]", "goal")

        def plan_and_confirm():
            if self.page.inner_text("#mode") != "MOVE":
                self.propose("Move", north_m=north_m, east_m=east_m)
                with suppress(PageTimeout):  # a plan lapses if the data falters meanwhile
                    self.page.click("#confirm", timeout=10_000)

        self.insist(plan_and_confirm, "#mode", "Move")

    def alert(self, key):
        return self.page.locator(f'#alerts [data-key="{key}"]')
