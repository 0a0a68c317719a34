"""The files of docs/how-to/team-server.md, moved into a folder and onto loopback."""

import configparser
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from aggplan.common.page_address import is_listening
from tests.conftest import ROOT
from tests.flows.api import eventually
from tests.loopback import free_port

MANUAL = (ROOT / "docs/how-to/team-server.md").read_text()
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
PASSWORD = "open-sesame"


class TeamServer:
    def __init__(self, folder):
        self.folder, self.etc = folder, folder / "etc"
        self.page_port, self.port = free_port(), free_port()
        self.url = f"https://127.0.0.1:{self.port}"
        subprocess.run(["bash", "-e", "-c", self.block("bash")], check=True)
        unit = configparser.ConfigParser(interpolation=None)
        unit.read_string(self.block("ini"))
        service = unit["Service"]
        assert Path(service["WorkingDirectory"]) == folder
        lines = Path(service["EnvironmentFile"]).read_text().splitlines()
        self.environment = dict(line.split("=", 1) for line in lines)
        self.command = shlex.split(service["ExecStart"])

    def block(self, language):
        (text,) = re.findall(rf"(?ms)^```{language}\n(.*?)^```", MANUAL)
        for real, here in [
            ("/etc/aggplan", self.etc),
            ("/var/lib/aggplan", self.folder),
            ("/opt/aggplan/bin", Path(sys.executable).parent),
            ("4300", self.page_port),
            ("listen 443", f"listen 127.0.0.1:{self.port}"),
            ("https://plan.example.com", self.url),
            ("plan.example.com", "127.0.0.1"),
        ]:
            text = re.sub(rf"(?<![\w-]){re.escape(real)}\b", str(here), text)
        return text

    @contextmanager
    def nginx(self, *people):
        def openssl(words):
            command = ["openssl", *words.split()]
            return subprocess.run(command, cwd=self.etc, check=True, capture_output=True).stdout

        openssl(
            "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem -days 2 "
            "-subj /CN=127.0.0.1"
        )
        hashed = openssl(f"passwd -6 {PASSWORD}").decode()
        (self.etc / "people").write_text("".join(f"{name}:{hashed}" for name in people))
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (self.etc / "nginx.conf").write_text(
            ("user root;" if os.geteuid() == 0 else "")
            + "daemon off; master_process off; pid nginx.pid; error_log error.log; events {}\n"
            + "http { access_log access.log;\n"
            + "".join(f"{kind}_temp_path {kind};\n" for kind in kinds)
            + self.block("nginx")
            + "}\n"
        )
        command = [NGINX, "-p", self.etc, "-c", "nginx.conf", "-e", "error.log"]
        subprocess.run([*command, "-t"], check=True)
        with subprocess.Popen(command) as process:
            try:
                eventually(lambda: is_listening(self.port), seconds=60)
                yield
            finally:
                process.terminate()
