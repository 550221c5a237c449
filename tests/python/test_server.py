"""`sharpint serve`, with real processes on loopback. Times are measured by scripts/load, not here."""

import json
import signal
import socket
import stat
import subprocess
import urllib.error
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from harness.servers import (
    HARD_QUERY,
    PAPER_CASE,
    hostile_inputs,
    on_stdin,
    pigeonhole,
    read_all,
    serve,
    wait_until,
)

CASE = PAPER_CASE.read_bytes()
BRIEFLY_HARD = b"(set-option :timeout 400)" + HARD_QUERY


@pytest.fixture(params=["tcp", "unix"])
def server(request, sharpint, tmp_path):
    with serve(sharpint, "--workers", "1", *(["--unix", str(tmp_path / "s")] * (request.param == "unix"))) as server:
        yield server


def test_many_clients_get_what_stdin_gives(sharpint, server):
    scripts = [PAPER_CASE.with_name(f"input-{number}.smt2").read_bytes() for number in (1, 4, 9)]
    scripts += [b"", b";sharpint", b';sharpint is a comment\n(echo "x") (oops', CASE.decode().encode("utf-16")]
    scripts += [b'(exit)(echo "never")', b'(set-option :regular-output-channel "/tmp/x")(get-model)']
    expected = [on_stdin(sharpint, script) for script in scripts]
    assert expected[1].startswith(b"unsat\n((")
    with ThreadPoolExecutor(32) as clients:
        assert list(clients.map(server.ask, scripts * 10)) == expected * 10


def test_a_quick_query_passes_hard_ones(sharpint, server):
    with ExitStack() as stack:
        for _ in range(6):
            stack.enter_context(server.connect()).sendall(HARD_QUERY)
        server.solving(6)
        assert server.ask(CASE) == on_stdin(sharpint, CASE)
        assert server.metrics()["running"] == 1
        assert server.busy() == 6


def test_a_client_that_is_known_to_have_left_has_its_work_cancelled(server):
    """Closing with a reply unread resets a TCP connection. A Unix socket shows any close."""
    with server.connect() as client:
        client.sendall(b'(set-option :timeout 0)(echo "unread")' + HARD_QUERY)
        client.recv(1)
        server.solving()
    wait_until(lambda: server.metrics().get('commands_total{outcome="cancelled"}'))
    wait_until(server.is_idle)


def test_a_client_that_closes_has_its_work_cancelled_by_the_next_reply(server):
    with server.connect() as client:
        client.sendall(BRIEFLY_HARD + b"(set-option :timeout 0)(check-sat)")
    wait_until(lambda: server.metrics().get('closed_connections_total{reason="disconnected"}'))
    wait_until(server.is_idle)


def test_a_client_that_half_closes_gets_every_reply_and_nothing_else(server):
    with server.connect() as client:
        # Urgent data would now show in the stream.
        client.setsockopt(socket.SOL_SOCKET, socket.SO_OOBINLINE, 1)
        client.sendall(BRIEFLY_HARD + b'(check-sat)(echo "end")')
        client.shutdown(socket.SHUT_WR)
        assert read_all(client) == b'unknown\nunknown\n"end"\n'


def test_a_client_that_does_not_read_is_held_back(sharpint, server):
    assertion = b"(declare-const x Bool)(assert (or" + b" x" * 50_000 + b"))"
    with server.connect() as client:
        client.sendall(assertion + b"(get-assertions)" * 2000)
        client.recv(1)
        server.solving(0)
        assert server.metrics()["command_seconds_count"] < 200
        assert server.ask(CASE) == on_stdin(sharpint, CASE)


def test_sigterm_lets_a_command_finish(server):
    with server.connect() as client, server.connect() as idle:
        client.sendall(b"(set-option :timeout 1500)" + HARD_QUERY + b"(get-info :reason-unknown)")
        server.solving()
        server.process.send_signal(signal.SIGTERM)
        assert read_all(client) == b'unknown\n(:reason-unknown "timeout")\n'
        assert read_all(idle) == b""
    assert server.process.wait(30) == 0


def test_the_grace_period_ends(sharpint):
    with serve(sharpint, "--grace-seconds", "0") as server, server.connect() as client:
        client.sendall(HARD_QUERY)
        server.solving()
        server.process.send_signal(signal.SIGTERM)
        assert read_all(client) == b'(error "the server shut down before this command ended")\n'
        assert server.process.wait(30) == 0


def test_hostile_input_is_refused_and_the_session_goes_on(sharpint):
    with serve(sharpint, "--max-command-bytes", "500000", memory=1 << 30) as server:
        for name, script in hostile_inputs(scale=20).items():
            first, rest = server.ask(script + b"(reset)" + CASE).split(b"\n", 1)
            assert b"(--max-" in first or name == "many levels", (name, first)
            assert rest == on_stdin(sharpint, CASE), name


def test_the_limits_of_a_server_name_themselves(sharpint):
    with serve(sharpint, "--max-connections", "1", "--max-time-ms", "300") as server:
        with server.connect() as first:
            first.sendall(b"(set-option :timeout 0)" + pigeonhole() + b"(check-sat)")
            assert first.recv(100) == b"unknown\n"
            assert b"--max-connections" in server.ask(CASE)
        wait_until(lambda: server.ask(b'(echo "in")') == b'"in"\n')
    with serve(sharpint, "--max-idle-seconds", "1") as server, server.connect() as silent:
        assert b"--max-idle-seconds" in read_all(silent)


def test_a_token_is_demanded_everywhere_and_logged_nowhere(sharpint, tmp_path):
    (token := tmp_path / "token").write_bytes(b"\xef\xbb\xbfopen-sesame\r\n")
    (wrong := tmp_path / "wrong").write_text("open-sesamo")
    log = tmp_path / "log"
    with serve(sharpint, "--token-file", str(token), "--log-format", "json", "-vv", log=log) as server:
        assert server.ask(b";sharpint token open-sesame\n(oops)" + CASE) == on_stdin(sharpint, b"(oops)" + CASE)
        for greeting in (b"", b";sharpint token open-sesamo\n", b";sharpint token open-sesame"):
            assert server.ask(greeting + CASE).startswith(b'(error "this server needs its token')
        for flags, status in ((["--token-file", token], 0), (["--token-file", wrong], 1), ([], 1)):
            health = subprocess.run([sharpint, "-vvv", "health", server.address, *flags], capture_output=True)
            assert health.returncode == status
            assert b"sesam" not in health.stdout + health.stderr
        assert server.metrics("open-sesame")['closed_connections_total{reason="unauthorised"}'] == 5
        with pytest.raises(urllib.error.HTTPError, match="401"):
            server.metrics("open-sesamo")
    assert "sesam" not in log.read_text()
    spans = [[span["name"] for span in json.loads(line).get("spans", [])] for line in log.read_text().splitlines()]
    assert ["connection", "command"] in spans


def test_a_unix_socket_is_private_and_replaces_only_a_dead_one(sharpint, tmp_path):
    path, other = tmp_path / "s", tmp_path / "notes"
    other.write_text("keep")
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind(str(path))
    with serve(sharpint, "--unix", str(path)) as server:
        assert stat.S_IMODE(path.stat().st_mode) == 0o600
        for taken in (path, other):
            assert subprocess.run([sharpint, "serve", "--unix", taken], capture_output=True, timeout=30).returncode == 1
        assert subprocess.run([sharpint, "health", path]).returncode == 0
        server.process.terminate()
        assert server.process.wait(30) == 0
    assert not path.exists()
    assert other.read_text() == "keep"


def test_a_file_that_has_taken_the_sockets_place_stays(sharpint, tmp_path):
    with serve(sharpint, "--unix", str(path := tmp_path / "s")) as server:
        path.unlink()
        path.write_text("keep")
        server.process.terminate()
        assert server.process.wait(30) == 0
    assert path.read_text() == "keep"


def test_only_a_relay_that_asks_gets_warnings(server):
    commands = [b"(set-info :status unsat)", b"(check-sat)"]
    batch = b"".join(b"1 1 0 %d\n%s" % (len(command), command) for command in commands)
    for greeting, is_warned in [(b"", False), (b";warnings", True)]:
        replies = server.ask(b";sharpint relay 1 %s\n%d\n%s" % (greeting, len(batch), batch))
        assert replies.endswith(b"0 4\nsat\n")
        assert (b":status" in replies) == is_warned


@pytest.mark.parametrize("rest", [b"2 \n", b"1 (oops\n", b"1 \nx\n", b"1 \n99999999999\n", b"1 \n9\n1 1 0 99\n"])
def test_a_broken_relay_is_turned_away(server, rest):
    assert b"relay protocol" in server.ask(b";sharpint relay " + rest)
