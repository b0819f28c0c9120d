"""Take the picture of `tristim view` that the README shows. Needs Chromium."""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).resolve().parents[1] / "docs/images/view.png"
LIGHTS = (("LED-B1", 320), ("FL11", 410), ("D50", 560), ("LED-B3", 500))


def main() -> None:
    command = [sys.executable, "-m", "tristim", "view", "--port", "sim://?light=A&lux=300"]
    with (
        subprocess.Popen([*command, "--no-browser"], stdout=subprocess.PIPE, text=True) as view,
        sync_playwright() as playwright,
    ):
        try:
            assert view.stdout
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            page.goto(view.stdout.readline())
            page.click("#hold")
            for name, lux in LIGHTS:
                page.fill("[name=light]", name)
                page.fill("[name=lux]", str(lux))
                page.click("text=Set light")
                page.wait_for_timeout(6000)
            page.screenshot(path=PICTURE, full_page=True)
        finally:
            view.terminate()


if __name__ == "__main__":
    main()
