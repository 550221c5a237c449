"""A session with the program, in a child process."""

import contextlib
import os
import re
import secrets
import subprocess
import weakref
from typing import Literal, Self

from ._binary import find_binary
from ._text import split

# The position counts lines that the caller has never seen, so it is left out.
_ERROR = re.compile(r'\(error "(?:\d+:\d+: )?(.*)"\)', re.DOTALL)


class Error(Exception):
    """The program has ended, or a command has failed."""


class CommandError(Error):
    """The reply to `command` was an error. The session goes on."""

    def __init__(self, cause: str, command: str) -> None:
        super().__init__(cause, command)
        self.cause = cause
        self.command = command

    def __str__(self) -> str:
        return f"{self.cause}, in {self.command[:80]}{'...' * (len(self.command) > 80)}"


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with contextlib.suppress(BrokenPipeError), process:
        pass


class Session:
    """Declarations and assertions that last from call to call. One thread at a time may use it.

    `flags` are those of the program, such as "--timeout", "5000". With $SHARPINT_SERVER set, a server answers.
    """

    def __init__(self, *flags: str, binary: str | os.PathLike[str] | None = None) -> None:
        command = [os.fspath(binary or find_binary()), *flags]
        # In a process group of its own, it outlives a Ctrl-C that the caller catches between two calls.
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0)
        self._finalizer = weakref.finalize(self, _stop, self._process)
        # Many commands have no reply, so an echo marks where each one ends.
        self._mark = f'"{secrets.token_hex(16)}"'.encode()
        self._exchange("")

    def run(self, script: str) -> list[str]:
        """Runs the commands, and gives the replies of those that have one.

        The first error is raised as a CommandError, and the commands after it are not run. Text that is not a
        sequence of complete commands raises ValueError, and none of it is run.
        """
        commands = split(script)
        if stray := next((command for command in commands if not command.startswith("(")), None):
            raise ValueError(f"{stray[:80]!r} is outside any command")
        replies = []
        for command in commands:
            if "exit" in command and split(command[1:-1]) == ["exit"]:
                self.close()
                break
            reply = self._exchange(command)
            if error := _ERROR.fullmatch(reply):
                raise CommandError(error[1].replace('""', '"'), command)
            replies += [reply] if reply else []
        return replies

    def check_sat(self) -> Literal["sat", "unsat", "unknown"]:
        """Whether the assertions can all hold."""
        verdict = self.run("(check-sat)")[0].partition("\n")[0]
        return "sat" if verdict == "sat" else "unsat" if verdict == "unsat" else "unknown"

    def interpolants(self, *partitions: str) -> list[str]:
        """An SMT-LIB term for each cut of a sequence. A partition is the name of an assertion, or an `and` of names.

        Raises CommandError if the partitions can all hold, or if no interpolants are found in time.
        """
        request = f"(get-interpolants {' '.join(partitions)})"
        if split(request) != [request]:
            raise ValueError("a partition has unbalanced parentheses")
        return split(self.run(request)[0][1:-1])

    def close(self) -> None:
        """Ends the program. Closing again does nothing."""
        self._finalizer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _exchange(self, command: str) -> str:
        if not self._finalizer.alive:
            raise Error("the session is closed")
        request = command.encode() + b"\n(echo " + self._mark + b")\n"
        sink, source = self._process.stdin, self._process.stdout
        assert sink and source
        try:
            # If the program has ended, its last words are still to be read.
            with contextlib.suppress(BrokenPipeError):
                sink.write(request)
                sink.flush()
            lines: list[bytes] = []
            for line in source:
                if line.rstrip() == self._mark:
                    return b"".join(lines).decode().removesuffix("\n")
                lines.append(line)
            last_words = b"".join(lines).decode(errors="replace").strip()
            raise Error(f"sharpint ended with status {self._process.wait()} {last_words}".strip())
        except BaseException:
            # After Ctrl-C, say, the next reply would be taken for that of another command.
            self.close()
            raise
