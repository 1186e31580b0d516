"""What tests of every area share: the project's samples, the corpus, and running the program."""

import json
import os
from pathlib import Path

import pytest
from typer.testing import CliRunner

from portfolio_ipm.cli.app import build_app

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
CORPUS = Path(os.environ.get("PORTFOLIO_IPM_CORPUS", ROOT.parent / "shared" / "data")).resolve()

needs_corpus = pytest.mark.skipif(
    not CORPUS.is_dir(), reason="the corpus is absent: point PORTFOLIO_IPM_CORPUS at it"
)
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


def run(*args, stdin=None, columns=80):
    """Run the program in this process. A traceback fails the test."""
    words = [str(each) for each in args]
    env = {"COLUMNS": str(columns)}
    return CliRunner().invoke(build_app(words), words, input=stdin, env=env, catch_exceptions=False)


def run_json(*args, stdin=None):
    """The JSON of a command that must succeed."""
    result = run(*args, "--format", "json", stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)
