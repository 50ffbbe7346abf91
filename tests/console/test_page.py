"""The page alone in Chromium, shown statuses that a real ship would be slow to give."""

import json

import pytest
from playwright.sync_api import expect

from console.app import STATIC
from controller.pilot import Pilot
from tests.console.watchkeeper import chromium
from tests.rigs import rig_with

# Stands in for the console's server, and answers each poll with `window.shown`.
# The page's clock stands still, so that no stall can change what it shows.
SOCKET = """
    window.WebSocket = class {
        static OPEN = 1;
        readyState = 1;
        constructor() { this.#say(() => hello); }
        send() { this.#say(() => ({ ...frame, status: shown })); }
        close() {}
        #say(message) {
            setTimeout(() => this.onmessage?.({ data: JSON.stringify(message()) }), 150);
        }
    };
    performance.now = () => 0;
    const repeat = setInterval;
    window.intervals = [];
    window.setInterval = (...given) => intervals[intervals.push(repeat(...given)) - 1];
    window.notes = 0;
    OscillatorNode.prototype.start = OscillatorNode.prototype.stop = () => window.notes++;
"""
FRAME = {"type": "frame", "received_s": 0, "broker_trouble": "", "samples": [], "events": []}


def crowded_rig():
    tunnel = rig_with().vessel.thruster[0].model_dump(exclude_unset=True)
    more = [tunnel | {"name": f"Tunnel thruster of the bow, no. {n}"} for n in range(3)]
    thrusters = [each.model_dump(exclude_unset=True) for each in rig_with().vessel.thruster]
    return rig_with(vessel={"thruster": thrusters + more})


@pytest.fixture(scope="module")
def page():
    rig = crowded_rig()
    hello = {"type": "hello", "station": "Bridge", "user": None, "may_command": True}
    hello["rig"] = rig.model_dump(mode="json")
    status = Pilot(rig).step(0.0).status | {"run": "first", "station": None, "time_scale": 1}

    def serve(route):
        name = route.request.url.partition("/static/")[2] or "index.html"
        route.fulfill(path=STATIC / name)

    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(90_000)
        page.route("**", serve)
        given = json.dumps({"hello": hello, "frame": FRAME, "shown": status})
        page.add_init_script(f"Object.assign(window, {given}); {SOCKET}")
        page.goto("http://127.0.0.1/")
        expect(page.locator("#mode")).to_have_text("Standby")
        yield page


def show(page, **changes):
    page.evaluate("changes => { window.shown = { ...window.shown, ...changes } }", changes)


def test_a_large_ship_fits_and_beyond_that_faults_stay_in_sight(page):
    well = {"kind": "gnss", "state": "ok", "age_s": 0.1, "rejected": 0}
    show(page, sensors={f"sensor{n}": well for n in range(12)})
    expect(page.locator(".sensor")).to_have_count(12)
    for last in (".sensor >> nth=-1", ".thruster >> nth=-1 >> .name > :last-child"):
        expect(page.locator(last)).to_be_in_viewport(ratio=0.9)
    show(page, sensors={f"sensor{n}": well for n in range(30)} | {"z": well | {"state": "lost"}})
    expect(page.locator(".sensor.fault")).to_be_in_viewport(ratio=0.9)


def test_a_turn_is_shown_the_way_that_the_service_will_take_it(page):
    place = {"north_m": 0, "east_m": 0, "north_m_s": 0, "east_m_s": 0}
    show(page, vessel=place | {"heading_deg": 357}, setpoint=place | {"heading_deg": 0})
    expect(page.locator("#heading")).to_have_text("357.0")
    page.get_by_role("tab", name="Heading").click()
    for heading, selector, text in [
        ("180", "#message", "either way"),
        ("178", "#proposal-figures", "To starboard178.0"),
    ]:
        page.fill("[name=heading_deg]", heading)
        page.keyboard.press("Enter")
        expect(page.locator(selector)).to_contain_text(text)


def test_stop_can_end_a_turn_in_a_hold_but_never_engages_one(page):
    expect(page.locator("#stop")).to_have_class("unavailable")
    show(page, mode="hold")
    expect(page.locator("#stop")).not_to_have_class("unavailable")


def test_a_restart_of_the_service_is_told(page):
    page.keyboard.press("Escape")  # withdraws any proposal
    show(page, run="second")
    expect(page.locator("#message")).to_contain_text("The service restarted")


def test_a_hidden_tab_sounds_an_alarm_with_its_timers_stopped(page):
    """It leaves the page unable to draw, so it comes last."""
    page.click("[data-set-palette=night]")  # any touch lets the page make a sound
    expect(page.locator("#silence")).to_have_text("Silence")
    page.evaluate("""() => {
        Object.defineProperty(document, "hidden", { value: true });
        window.requestAnimationFrame = () => 0;
        intervals.forEach((id) => clearInterval(id));
        window.notes = 0;
    }""")
    alarm = {"id": "a", "priority": "alarm", "state": "active", "text": "Lost", "since_t": 0}
    show(page, alerts=[alarm])
    page.wait_for_function("() => window.notes > 0", polling=50)
