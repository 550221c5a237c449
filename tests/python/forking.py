"""Runs the Python checker in forks of a process that has imported it, since starting takes longer than most checks.

Each line of input has the files for a run's output and errors, then its arguments. Each line of output is a status.
"""

import gc
import json
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))

from check_certificate import main

gc.freeze()
for line in sys.stdin:
    output, errors, *sys.argv[1:] = json.loads(line)
    if (child := os.fork()) == 0:
        for descriptor, path in ((1, output), (2, errors)):
            os.dup2(os.open(path, os.O_WRONLY), descriptor)
        status = main()
        sys.stdout.flush()
        os._exit(status)  # tidying up would copy every page of the parent
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
