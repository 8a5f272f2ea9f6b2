"""Checks printed settings against a real nginx: nginx_check.py PATH_TO_TELETRAFFIC"""

import contextlib
import http.client
import json
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

ADDRESS = "127.0.0.1"
REQUESTS = 12
# A token comes back every 62.5 s, so the burst is one instant even on a busy machine.
RATE = "1/min"
# These need a burst of 11, a burst of 5 and no burst.
TARGETS = ["0", "50%", "95%"]
REFUSED = 503

CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path body;
    fastcgi_temp_path fastcgi;
    proxy_temp_path proxy;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    {setting}
    server {{
        listen {address}:{port};
        root .;
    }}
}}
"""


def predict(binary: str, target: str) -> tuple[str, int]:
    """The setting for a burst of simultaneous requests, and how many it should pass."""
    command = [binary, "size", "--trace", "-", "--unit", "s", "--rate", RATE, "--loss", target]
    command += ["--for", "nginx", "--json"]
    output = subprocess.run(
        command, input="0\n" * REQUESTS, stdout=subprocess.PIPE, text=True, check=True
    )
    answer = json.loads(output.stdout)
    return answer["setting"], answer["arrivals"] - answer["lost"]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((ADDRESS, 0))
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def serving(setting: str) -> Iterator[int]:
    """Runs an nginx of our own with this setting, and yields its port."""
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if nginx is None:
        sys.exit("nginx is not installed")
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        text = CONFIGURATION.format(setting=setting, address=ADDRESS, port=port)
        (folder / "nginx.conf").write_text(text)
        # A `return` would answer before the limit is applied, so a file is served.
        (folder / "page").write_text("passed\n")
        server = subprocess.Popen([nginx, "-p", name, "-c", "nginx.conf", "-e", "error.log"])
        try:
            # nginx writes its id once it is listening.
            deadline = time.monotonic() + 30
            while not (folder / "nginx.pid").exists():
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"nginx did not start with\n{setting}")
                time.sleep(0.02)
            yield port
        finally:
            server.kill()
            server.wait()


def status(port: int) -> int:
    with contextlib.closing(http.client.HTTPConnection(ADDRESS, port, timeout=30)) as connection:
        connection.request("GET", "/page")
        return connection.getresponse().status


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for target in TARGETS:
        setting, passes = predict(sys.argv[1], target)
        with serving(setting) as port:
            statuses = [status(port) for _ in range(REQUESTS)]
        if statuses != [200] * passes + [REFUSED] * (REQUESTS - passes):
            sys.exit(f"{passes} of {REQUESTS} should pass, but got {statuses}, with\n{setting}")
        print(f"nginx passed {passes} of {REQUESTS}, as predicted: {' '.join(setting.split())}")


if __name__ == "__main__":
    main()
