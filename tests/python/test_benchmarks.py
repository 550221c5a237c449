"""The benchmark scripts run from end to end on a tiny set. No figure of time is asserted."""

import os
import subprocess
import sys
from xml.etree import ElementTree

from harness import CASES, ROOT, oracle
from harness.benchmarks.ablate import mechanisms
from harness.generators.families import diamond_pair, diamond_sequence, filter_sequence
from harness.judge import judge


def page_after(module, sharpint, folder, *arguments):
    page = folder / "benchmarks.md"
    page.write_text((ROOT / "docs" / "benchmarks.md").read_text())
    common = ["--binary", sharpint, "--docs", folder, "--seconds=60", "--sets", "--", CASES / "paper" / "simple.smt2"]
    command = [sys.executable, "-m", f"harness.benchmarks.{module}", *arguments, *common]
    subprocess.run(
        command, check=True, env=os.environ | {"PYTHONPATH": str(ROOT / "scripts"), "CARGO_TARGET_DIR": str(folder)}
    )
    assert page.read_text().startswith("# Benchmarks") and page.read_text().endswith("<!-- end ablation -->\n")
    return page.read_text()


def test_bench(sharpint, tmp_path):
    page = page_after(
        "bench", sharpint, tmp_path, "--peers", "yices", "--repeats=1", "--parts", "comparison", "footprint"
    )
    assert "| simple | 1 | 1 | 1 |" in page
    assert "MB, on `simple/simple`" in page
    assert {"sharpint 1", "Yices 1"} <= set(ElementTree.parse(tmp_path / "cactus.svg").getroot().itertext())


def test_ablate(sharpint, tmp_path):
    page = page_after(
        "ablate", sharpint, tmp_path, "--mechanisms", "cad", "--random=0", "--no-systems", "--no-extremes"
    )
    assert "| nothing | 1 | 1.00 | 1.00 |\n| `cad` | 1 |" in page


def test_ablate_knows_the_mechanisms(sharpint):
    refusal = subprocess.run([sharpint, "--without", "?"], capture_output=True, text=True).stderr
    # The last name is that of no mechanism, and is only still accepted.
    assert f"[possible values: {', '.join(mechanisms())}, subdivision]" in refusal


def test_the_growing_families_have_interpolants(sharpint):
    for family in (filter_sequence, diamond_sequence, diamond_pair):
        result = judge(family(2), [sharpint], 60, oracle.with_allowance(oracle.processes(1), 1))
        assert result.answered and result.answers == ["unsat"]
