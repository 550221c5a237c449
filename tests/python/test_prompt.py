"""What only a terminal shows: the prompt, and the line of progress."""

import contextlib
import os
import pty
import re
import select
import signal

import pytest

from harness.servers import HARD_QUERY, pigeonhole

PROMPT = b"sharpint> "
UP, LEFT, CTRL_C, CTRL_D, CTRL_P = b"\x1b[A", b"\x1b[D", b"\x03", b"\x04", b"\x10"


class Terminal:
    def __init__(self, descriptor):
        self.descriptor, self.unread = descriptor, b""
        os.set_blocking(descriptor, False)

    def type(self, text):
        """Reads meanwhile, since the echo of a long line would fill the terminal and stop the program."""
        while text:
            readable, writable, _ = select.select([self.descriptor], [self.descriptor], [], 60)
            assert readable or writable, self.unread
            if readable:
                self.unread += os.read(self.descriptor, 1 << 16)
            else:
                text = text[os.write(self.descriptor, text) :]

    def expect(self, pattern):
        while not (found := re.search(pattern, self.unread, re.DOTALL)):
            assert select.select([self.descriptor], [], [], 60)[0], self.unread
            self.unread += os.read(self.descriptor, 1 << 16)
        self.unread = self.unread[found.end() :]

    def enter(self, keys, reply=b""):
        """Types a line, and waits for the reply and the next prompt."""
        self.type(keys + b"\r")
        self.expect(rb"\n" + reply + b".*?" + PROMPT)


@pytest.fixture
def at_terminal(sharpint, tmp_path):
    """Runs a shell command in which $0 is the binary, and $1 a folder."""

    @contextlib.contextmanager
    def start(command='exec "$0"', term="xterm"):
        child, descriptor = pty.fork()
        if child == 0:
            env = os.environ | {"TERM": term, "XDG_STATE_HOME": str(tmp_path)}
            os.execve("/bin/sh", ["sh", "-c", command, sharpint, str(tmp_path)], env)
        try:
            yield Terminal(descriptor)
        finally:
            os.killpg(child, signal.SIGKILL)
            os.waitpid(child, 0)
            os.close(descriptor)

    return start


def test_ctrl_c_cancels_the_command_and_keeps_the_session(at_terminal):
    with at_terminal() as terminal:
        terminal.expect(PROMPT)
        for line in pigeonhole().splitlines():
            terminal.enter(line)
        terminal.type(b"(check-sat)\r")
        terminal.expect(rb"\d\.\d s ")
        terminal.type(CTRL_C)
        terminal.expect(b"unknown\r\n.*?" + PROMPT)
        terminal.type(b"(get-info :reason-unknown) (assert (and\r")
        terminal.expect(rb'"cancelled"\)\r\n.*? +\.\.\. ')
        terminal.type(CTRL_C)
        terminal.expect(PROMPT)
        terminal.enter(b"(assert (and p0_0 p1_0)) (check-sat)", b"unsat")


def test_lines_are_edited_completed_and_recalled(at_terminal):
    with at_terminal() as terminal:
        terminal.expect(PROMPT)
        terminal.enter(b"(declare-c\t height Real)")
        terminal.enter(b"(assert (= hei\t 2))" + LEFT * 3 + b"4")
        terminal.enter(b"(check-sat)\r(get-value\r(height))", rb"\(\(height 42.0\)\)")
        terminal.enter(UP, rb"\(\(height 42.0\)\)")
    with at_terminal() as terminal:
        terminal.expect(PROMPT)
        terminal.enter(UP + CTRL_P, b"sat")


@pytest.mark.parametrize("term", ["xterm", "dumb"])
@pytest.mark.parametrize("leave", [b"exit\r", b"(exit)\r", CTRL_D])
def test_help_and_exit_work_and_leave_the_output_to_replies(at_terminal, tmp_path, term, leave):
    with at_terminal('"$0" >"$1/replies"; echo "status $?"; read -r _', term) as terminal:
        terminal.expect(PROMPT)
        terminal.enter(b"help", b"Type SMT-LIB commands")
        terminal.type(b"\xff" + b"\r" * (term == "dumb"))
        terminal.expect(b"reads UTF-8 only.*?" + PROMPT)
        terminal.enter(b"(check-sat)")
        terminal.type(leave)
        terminal.expect(b"status 0")
    assert (tmp_path / "replies").read_text() == "sat\n"


def test_progress_shows_on_a_terminal_and_only_there(at_terminal, tmp_path):
    (tmp_path / "hard.smt2").write_bytes(HARD_QUERY)
    with at_terminal('"$0" --timeout 900 "$1/hard.smt2" 2>"$1/errors"; exec "$0" "$1/hard.smt2"') as terminal:
        terminal.expect(rb"unknown.*\d\.\d s ")
    assert (tmp_path / "errors").read_text() == ""
