"""The report, as a browser shows it."""

import html
import json
import re
import shutil
import subprocess
from dataclasses import replace

import hand_made
import pytest

import eadarp

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAME = "</script><b>x</b> &amp; %{y}"

ERRORS = "<script>const errors = []; onerror = (text) => errors.push(text);</script>"
VISITOR = """<script>
const pause = () => new Promise((resume) => setTimeout(resume, 300));
const texts = (query) => [...document.querySelectorAll(query)].map((node) => node.textContent);
const state = () => ({
  choice: element("choice").value,
  stops: texts("#timetable td:nth-child(2)"),
  drivers: texts("#timetable td:nth-child(1)"),
  legend: texts("#routes .legendtext"),
  route: element("routes").data[1].x.length,
  bars: document.querySelectorAll("#timeline .point").length,
});
(async () => {
  await pause();
  const before = state();
  const box = document.querySelectorAll("#front .point")[1].getBoundingClientRect();
  const spot = { clientX: box.x + box.width / 2, clientY: box.y + box.height / 2, bubbles: true };
  for (const type of ["mouseover", "mousemove", "mousedown", "mouseup"]) {
    document.elementFromPoint(spot.clientX, spot.clientY).dispatchEvent(new MouseEvent(type, spot));
    await pause();
  }
  const fetched = performance.getEntriesByType("resource").length;
  const seen = { before, after: state(), errors, fetched, bold: texts("b").length };
  document.documentElement.textContent = `SEEN ${JSON.stringify(seen)} END`;
})();
</script>"""


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_offline_a_click_on_a_point_shows_its_plan_with_names_as_text(tmp_path):
    page = tmp_path / "report.html"
    hand_made.front(replace(hand_made.instance(vehicle=NAME), name=NAME)).save_report(page)
    text = page.read_text("utf-8")
    page.write_text(text.replace("<head>", f"<head>{ERRORS}", 1) + VISITOR, "utf-8")
    flags = [
        "--headless",
        "--no-sandbox",  # CI runs as root
        "--disable-gpu",
        "--disable-background-networking",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'profile'}",
        "--window-size=1300,1000",
        "--virtual-time-budget=20000",
        "--dump-dom",
    ]
    shown = subprocess.run(
        [CHROMIUM, *flags, page.as_uri()], capture_output=True, text=True, timeout=180
    ).stdout
    seen = json.loads(html.unescape(re.search(r"SEEN (\{.*\}) END", shown)[1]))
    before, after = seen["before"], seen["after"]
    assert (seen["errors"], seen["fetched"], seen["bold"]) == ([], 0, 0)
    assert (before["choice"], after["choice"]) == ("0", "1")
    assert before["stops"][:3] == ["D", "a pickup", "b pickup"]
    assert after["stops"][:3] == ["D", "a pickup", "a dropoff"]
    assert after["route"] > before["route"] and after["bars"] > before["bars"]
    assert after["drivers"][0] == after["legend"][0] == NAME


def test_an_infeasible_days_page_says_why_with_names_as_text(tmp_path):
    day = replace(hand_made.instance(first=NAME), seats=1)
    eadarp.solve(day).save_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "no plan exists" in page and f"{html.escape(NAME)} (seats): 2 passengers" in page
