"""Running ``netadmit`` as a user would."""

import json
import shlex
import subprocess
import sys


def netadmit(line, folder, status=0, **options):
    command = [sys.executable, "-m", "netadmit", *shlex.split(line)]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert result.returncode == status and "Traceback" not in result.stderr, result.stderr
    return json.loads(result.stdout) if "--json" in line else result
