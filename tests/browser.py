"""Pages as a browser sees them: opened from a file in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="no chromium on PATH")

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]

# Pages run no script, so they are measured from a frame around them.
PROBE = """<!DOCTYPE html><body><iframe src="page.html" width="%d" height="900"></iframe><script>
addEventListener("load", () => {
  const page = frames[0].document, all = (what, root = page) => [...root.querySelectorAll(what)];
  const outside = (text) => {
    const a = text.getBoundingClientRect(), b = text.closest("svg").getBoundingClientRect();
    return Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 2;
  };
  document.body.textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    tags: [...new Set(all("body *").map((each) => each.localName))],
    ids: all("[id]").map((each) => each.id),
    links: all("*").flatMap((each) => [...each.attributes])
      .filter((each) => /href|src/.test(each.name) && !/^(#|data:)/.test(each.value))
      .map((each) => each.value),
    too_wide: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    charts: all("figure").map((each) => ({
      title: each.querySelector("figcaption").textContent,
      height: each.querySelector("svg").getBoundingClientRect().height,
      labels: all("text", each).map((text) => text.textContent),
      cut_off: all("text", each).filter(outside).map((text) => text.textContent),
    })),
  });
});
</script>"""


def chromium(*args):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        words = [CHROMIUM, *FLAGS, f"--user-data-dir={profile}", *map(str, args)]
        return subprocess.run(words, capture_output=True, text=True, timeout=120, check=True).stdout


def look_at(page, width=1100):
    """What the page shows, once it is found to stand alone, to fit and to cut off no label."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(page, Path(folder, "page.html"))
        probe = Path(folder, "probe.html")
        probe.write_text(PROBE % width)
        dom = chromium("--allow-file-access-from-files", "--dump-dom", probe.as_uri())
    seen = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert seen["links"] == []
    assert not {"script", "b", "img"} & set(seen["tags"])
    assert len(seen["ids"]) == len(set(seen["ids"]))
    assert not seen["too_wide"]
    for each in seen["charts"]:
        assert each["height"] > 50, each["title"]
        assert each["cut_off"] == [], each["title"]
    return seen


def printed(page):
    """The page as a PDF file beside it."""
    pdf = Path(page).with_suffix(".pdf")
    chromium("--no-pdf-header-footer", f"--print-to-pdf={pdf}", Path(page).resolve().as_uri())
    return pdf
