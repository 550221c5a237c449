"""Runs the code blocks of the manual. The blocks of a page run in order, in a scratch copy of the checkout.

sh       must succeed.
console  lines after `$ ` are commands that must succeed, and the others are their output; `...` is any text.
smt2     is fed to sharpint. Comments `; => REPLY` are its replies, in order; without any, none may be an error.

`cargo run ... --` stands for the binary under test. A comment on the line before a block excuses it from
running, though its syntax and the project's files that it names are still checked:

<!-- run by: PATH -->   the test or script at PATH runs these commands
<!-- needs: WHAT -->    they need what a test does not have: Docker, Kubernetes, root, or minutes of a quiet machine
"""

import contextlib
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from pysmt.environment import reset_env

from harness import ROOT

PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(?:<!-- (run by|needs): (.+?) -->\n)?( *)```(\w*)\n(.*?)^\3```$", re.MULTILINE | re.DOTALL)
LANGUAGES = {"sh", "console", "smt2", "text", "rust", "python", "ebnf", "yaml", "toml", "dockerfile", ""}


def matches(shown, actual):
    return re.fullmatch(".*".join(map(re.escape, shown.strip().split("..."))), actual.strip(), re.DOTALL)


def shell(commands, folder):
    """The output. Whatever the commands leave running is ended."""
    env = os.environ | {"PATH": f"{folder}/target/release:{os.environ['PATH']}"}
    with open(folder / ".output", "w+") as output:
        arguments = ["bash", "-euo", "pipefail", "-c", commands]
        child = subprocess.Popen(
            arguments, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=output, start_new_session=True
        )
        try:
            assert child.wait(120) == 0, commands
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
    return (folder / ".output").read_text()


def check_script(sharpint, text):
    replies = subprocess.run([sharpint], input=text, stdout=subprocess.PIPE, text=True, check=True).stdout
    if shown := re.findall(r"; => (.*)", text):
        assert matches("\n".join(shown), replies), replies
    else:
        assert "(error" not in replies, replies


def check_commands(language, text, is_excused, folder):
    lines = text.splitlines()
    commands = text if language == "sh" else "\n".join(line[2:] for line in lines if line.startswith("$ "))
    for path in re.findall(r"(?<![\w/.-])(?:scripts|tests|docs|\.ci)/[\w/.-]*", commands):
        assert list(ROOT.glob(path.rstrip("/") + "*")), f"{path} does not exist"
    if is_excused:
        subprocess.run(["bash", "-n", "-c", commands], check=True)
        return
    commands = re.sub(r"\bcargo run( -q| --quiet| --release| --locked)* --(?= )", "sharpint", commands)
    # These would build the project, or start the tests again from inside them.
    assert not re.search(r"\bcargo |scripts/(test|bench|ablate|load|fuzz|try-)|\.ci/", commands), (
        f"this block needs a `run by` or `needs` comment:\n{commands}"
    )
    output = shell(commands, folder)
    if language == "console":
        assert matches("\n".join(line for line in lines if not line.startswith("$ ")), output), output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(sharpint, page, tmp_path):
    (tmp_path / "target/release").mkdir(parents=True)
    (tmp_path / "target/release/sharpint").symlink_to(sharpint)
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for name in ("tests", "scripts", "grammar"):
        (tmp_path / name).symlink_to(ROOT / name)
    for excuse, reason, indent, language, text in BLOCK.findall(page.read_text()):
        text = re.sub(f"(?m)^{indent}", "", text)
        assert language in LANGUAGES, f"no test knows what to do with a {language} block"
        assert excuse != "run by" or (ROOT / reason).is_file(), f"{reason} does not exist"
        if language in ("sh", "console"):
            check_commands(language, text, bool(excuse), tmp_path)
        elif language == "smt2" and not excuse:
            check_script(sharpint, text)
    for link in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text()):
        assert (page.parent / link).exists(), f"the link to {link} is broken"


def test_the_table_of_limits_is_the_programs(sharpint):
    usage = " ".join(subprocess.check_output([sharpint, "serve", "-h"], text=True).split())
    in_program = re.findall(r"(--max-[\w-]+) <N>\s+Most (.*?) \[default: (\d+)\]", usage)
    rows = re.findall(r"^\| `(--max-[\w-]+)` \| ([\d,]+) \| (.*?) \|$", (ROOT / "docs/server.md").read_text(), re.M)
    assert in_program
    assert [(flag, meaning, value.replace(",", "")) for flag, value, meaning in rows] == in_program


def test_the_examples_in_the_help_work(sharpint, tmp_path):
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    for subcommand in ([], ["explain"], ["plot"], ["completions"]):
        usage = subprocess.check_output([sharpint, *subcommand, "--help"], text=True)
        (examples,) = re.findall(r"^Examples?:\n((?:  .*\n)+)", usage, re.MULTILINE)
        shell(f"PATH={Path(sharpint).parent}:$PATH\n{examples}", tmp_path)


def test_the_python_examples_work(sharpint, monkeypatch):
    monkeypatch.setenv("SHARPINT_BIN", sharpint)
    examples = re.findall(r"^```python\n(.*?)^```$", (ROOT / "docs/python.md").read_text(), re.MULTILINE | re.DOTALL)
    assert examples
    reset_env()
    for example in examples:
        exec(example, {})
