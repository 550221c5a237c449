"""`sharpint connect` and SHARPINT_SERVER: an engine must not be able to tell them from a local process."""

import os
import shutil
import ssl
import subprocess
from contextlib import ExitStack

import pytest

from harness.servers import HAPROXY, HARD_QUERY, PAPER_CASE, haproxy, on_stdin, running, serve, wait_until

CASE = PAPER_CASE.read_bytes()
needs_haproxy = pytest.mark.skipif(not shutil.which("haproxy"), reason="haproxy is not installed")

STEPS = [
    b"(set-option :timeout 9000) (declare-const x Real)\n  (declare-const |\xe9| Real)",
    b"(push 2) (assert (< x 0)) (pop 1) (assert (! (> x 1) :named A))",
    b"(define-fun f ((a Real)) Real (/ a 2)) (check-sat)",
    b"(get-value (x (f x)))\r\n",
    b"(get-model) (get-valeu (x)) stray\n",
    b"(assert (! (< x 0) :named B)) (check-sat)",
    b"(get-interpolants A B)",
    b"(get-certificate)",
    b"(pop 1) (assert (> (sin x) 0))",
    b"(check-sat) (get-info :assertion-stack-levels) (get-option :timeout) (reset)",
    b"(get-option :timeout) (get-assertions)",
]


def outcome(*command):
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    return result.returncode, result.stdout, result.stderr


def exchange(client, step):
    client.stdin.write(step + b'(echo "over")')
    lines = iter(client.stdout.readline, b"")
    return b"".join(iter(lambda: next(lines), b'"over"\n'))


@pytest.mark.parametrize("flags", [[], ["--print-success", "--timeout", "8000"]])
def test_the_server_may_die_between_any_two_commands(sharpint, tmp_path, flags):
    path = str(tmp_path / "s")
    with running([sharpint, *flags]) as local, running([sharpint, "connect", path, *flags]) as remote:
        for step in STEPS:
            with serve(sharpint, "--unix", path):
                assert exchange(remote, step) == exchange(local, step), step


def test_odd_input_gets_the_replies_of_stdin(sharpint):
    limits = ["--max-nesting", "9", "--max-command-bytes", "300"]
    odd = b"x" * 999 + b"\n)" + b"(" * 20 + b")" * 20 + b"(assert " + b"1" * 999 + b")(\0a)\xff(check-sat)"
    scripts = [odd, CASE.decode().encode("utf-16"), b'(echo "open', b"(exit)(oops)", b'(echo "a")\n' * 20_000, b"end"]
    with serve(sharpint, *limits) as server:
        for script in scripts:
            assert on_stdin(sharpint, script, "connect", server.address) == on_stdin(sharpint, script, *limits)


def test_the_variable_relays_whatever_the_flags(sharpint, tmp_path):
    (faulty := tmp_path / "faulty.smt2").write_text("(oops)")
    with serve(sharpint) as server:

        def relayed(*arguments, script=b""):
            env = os.environ | {"SHARPINT_SERVER": server.address}
            return subprocess.run([sharpint, *arguments], input=script, stdout=subprocess.PIPE, env=env, timeout=60)

        foreign = ["-smt2", "-in", "--no-such-flag", "7", "-Z", "-t:5000", "SMTLIB2_COMPLIANT=true"]
        script = b"(get-option :timeout)" + CASE
        assert relayed(*foreign, script=script).stdout == on_stdin(sharpint, script, "--print-success", "-t:5000")
        assert [relayed(PAPER_CASE).returncode, relayed(PAPER_CASE, faulty).returncode] == [0, 1]
        assert relayed("--certificate", tmp_path / "evidence", PAPER_CASE).stdout == on_stdin(sharpint, CASE)
        assert relayed("check", PAPER_CASE, tmp_path / "evidence").returncode == 0
        wait_until(lambda: sum(count for name, count in server.metrics().items() if name.startswith("closed")) == 5)


def test_connect_takes_files(sharpint, tmp_path):
    (faulty := tmp_path / "faulty.smt2").write_text("(oops)")
    with serve(sharpint) as server:
        for files in ([PAPER_CASE, PAPER_CASE], [faulty, PAPER_CASE], [tmp_path / "missing", PAPER_CASE]):
            assert outcome(sharpint, "connect", server.address, *files) == outcome(sharpint, *files)
        assert outcome(sharpint, "connect", server.address, PAPER_CASE, "--certificate", tmp_path / "evidence")[0] == 0
    assert outcome(sharpint, "check", PAPER_CASE, tmp_path / "evidence")[0] == 0


@pytest.mark.parametrize("end", ["", "(exit)", "(exit 1) (exit) (exit)"])
def test_models_statistics_and_warnings_come_through_the_relay(sharpint, tmp_path, end):
    (path := tmp_path / "script.smt2").write_text(f"(declare-const p Bool)(set-info :status unsat)(check-sat){end}")
    local = outcome(sharpint, "--dump-models", "--stats", path)
    assert [b"define-fun" in local[1], b"warning" in local[2], b":assertions" in local[2]] == [True] * 3
    with serve(sharpint) as server:
        assert outcome(sharpint, "connect", server.address, "--dump-models", "--stats", path) == local


def test_health_says_what_it_found(sharpint, tmp_path):
    with serve(sharpint, "--unix", path := str(tmp_path / "s")):
        status, output, errors = outcome(sharpint, "health", path)
        assert (status, errors) == (0, b"")
        assert output.decode().startswith(f"unix:{path} is healthy")
    status, output, errors = outcome(sharpint, "health", path)
    assert (status, output) == (1, b"")
    assert errors.decode().startswith(f"sharpint: cannot reach unix:{path}: ")


@pytest.mark.parametrize("files", [[], [PAPER_CASE] * 2])
@pytest.mark.parametrize("flag", ["--certified-only", "--token-file=missing"])
def test_a_failure_to_connect_is_said_once(sharpint, tmp_path, files, flag):
    status, output, errors = outcome(sharpint, "connect", tmp_path / "s", "--retry-seconds", "0", flag, *files)
    assert status == 1
    assert len((output + errors).splitlines()) == 1


def test_a_relay_that_is_killed_has_its_work_cancelled(sharpint):
    with serve(sharpint) as server:
        with running([sharpint, "connect", server.address, "--timeout", "0"]) as client:
            client.stdin.write(HARD_QUERY)
            server.solving()
        wait_until(server.is_idle)


def test_a_server_that_stays_away_is_reported(sharpint, tmp_path):
    path = str(tmp_path / "s")
    with ExitStack() as stack:
        with serve(sharpint, "--unix", path):
            client = stack.enter_context(running([sharpint, "connect", path, "--retry-seconds", "0"]))
            assert exchange(client, b"") == b""
        client.stdin.write(b"(check-sat)")
        assert client.stdout.read().startswith(b'(error "cannot reach unix:')
        assert client.wait(30) == 1
    assert subprocess.run([sharpint, "health", path], capture_output=True).returncode == 1


def test_a_model_is_never_half_from_one_server_and_half_from_another(sharpint, tmp_path):
    """A second server that cannot repeat the first one's reply stands for one that finds another model."""
    path, power = str(tmp_path / "s"), b"(get-value ((^ x 5)))"
    with running([sharpint, "connect", path]) as client:
        with serve(sharpint, "--unix", path):
            assert exchange(client, b"(declare-const x Real)(assert (> x 1))(check-sat)" + power).startswith(b"sat\n((")
        with serve(sharpint, "--unix", path, "--max-degree", "2"):
            assert b"ask it again" in exchange(client, b"(get-value (x))")
            assert exchange(client, b"(check-sat)(get-value (x))").startswith(b"sat\n((x ")


@needs_haproxy
def test_a_replica_killed_in_a_query_costs_no_answer(sharpint):
    script = b"(push)(set-option :timeout 2000)" + HARD_QUERY + b"(pop)(oops)" + CASE
    with ExitStack() as stack:
        replicas = [stack.enter_context(serve(sharpint)) for _ in range(3)]
        front = stack.enter_context(haproxy(replicas))
        local = stack.enter_context(running([sharpint]))
        remote = stack.enter_context(running([sharpint, "connect", front.address]))
        for client in (local, remote):
            client.stdin.write(script)
            client.stdin.close()
        wait_until(lambda: any(replica.metrics()["command_seconds_count"] > 200 for replica in replicas))
        (victim,) = [replica for replica in replicas if replica.metrics()["command_seconds_count"]]
        victim.solving()
        victim.process.kill()
        assert remote.stdout.read() == local.stdout.read()


@needs_haproxy
@pytest.mark.parametrize("option", ["", "option splice-response"])
@pytest.mark.parametrize("start", [b"", b'"start"\n'])
def test_a_slow_query_is_answered_after_a_half_close_through_the_proxy(sharpint, tmp_path, option, start):
    """HAProxy turns to splicing once replies are long, and a splice ends at urgent data."""
    (config := tmp_path / "haproxy.cfg").write_text(HAPROXY.read_text().replace("mode tcp", f"mode tcp\n {option}"))
    end = b'"' + b"end" * 20_000 + b'"'
    script = b"(set-option :timeout 300)" + (start and b"(echo %s)" % start) + HARD_QUERY + b"(echo %s)" % end
    with serve(sharpint) as server, haproxy([server] * 3, config=config) as front:
        assert front.ask(script) == start + b"unknown\n" + end + b"\n"


@needs_haproxy
@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_the_proxy_ends_tls(sharpint, tmp_path):
    key, chain, both = (tmp_path / name for name in ("key", "chain", "both.pem"))
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    subprocess.run([*request.split(), "-keyout", key, "-out", chain], check=True, capture_output=True)
    both.write_bytes(chain.read_bytes() + key.read_bytes())
    context = ssl.create_default_context(cafile=chain)
    with (
        serve(sharpint) as server,
        haproxy([server] * 3, both) as front,
        context.wrap_socket(front.connect(), server_hostname="localhost") as client,
    ):
        client.sendall(b'(echo "private")')
        assert client.recv(100) == b'"private"\n'
