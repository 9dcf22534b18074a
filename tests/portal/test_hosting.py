"""The recipes of docs/guides/portal-hosting.md, with other paths, ports and host name."""

import re
import socket
import ssl
import subprocess
import sys
from pathlib import Path
from urllib.request import HTTPCookieProcessor, HTTPSHandler

import pytest

from gridsettle.portal.site import configure
from support import needs
from support.command import gridsettle, in_process
from support.demo_portal import signed_in, wait_for
from support.portal_home import PASSWORD
from support.ports import free_port

pytestmark = pytest.mark.slow
PAGE = Path(__file__).parents[2] / "docs/guides/portal-hosting.md"


def recipe(language):
    return re.search(f"```{language}\n(.*?)```", PAGE.read_text("utf-8"), re.S)[1]


def test_a_user_signs_in_through_the_proxy(portal, tmp_path):
    nginx, outer = needs.program("nginx", "nginx-light"), free_port()
    address = f"https://127.0.0.1:{outer}"
    keys = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out fullchain.pem -subj /CN=portal"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(["openssl", *keys.split(), *names], cwd=tmp_path, check=True)
    settings = recipe("toml").replace("https://portal.example.org", address)
    (portal.home.root / "gridsettle.toml").write_text(settings)
    configure(portal.home.root)
    with portal.served(address) as inner:
        block = recipe("nginx").replace("/etc/ssl/portal", str(tmp_path))
        block = block.replace(":8000", f":{inner}").replace(
            "listen 443", f"listen 127.0.0.1:{outer}"
        )
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        scratch = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (tmp_path / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {} "
            f"http {{ access_log off; {scratch} {block} }}"
        )
        with subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as proxy:
            try:
                trust = ssl.create_default_context(cafile=tmp_path / "fullchain.pem")
                wait_for(address, HTTPSHandler(context=trust))
                browser = signed_in(address, "north", PASSWORD, HTTPSHandler(context=trust))
                answer = browser.open(f"{address}/months/")
                assert b"2200.00" in answer.read()
            finally:
                proxy.terminate()
    assert "max-age=31536000" in answer.headers["Strict-Transport-Security"]
    [jar] = (each.cookiejar for each in browser.handlers if isinstance(each, HTTPCookieProcessor))
    assert [cookie.secure for cookie in jar] == [True, True]


def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "gridsettle.service"
    unit.write_text(recipe("ini").replace("/opt/gridsettle/bin", str(Path(sys.executable).parent)))
    command = [needs.program("systemd-analyze", "systemd"), "verify", unit]
    checked = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "gridsettle.service" not in checked.stderr


def test_serve_starts_and_stops_the_portal_whose_users_outlive_a_rebuild(portal):
    home = portal.home.root
    in_process("rebuild", "--home", home)
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    # The portal's own process hashes as it does in service.
    typed = {"stdin": PASSWORD, "home": home}
    gridsettle("user", "add", "second", "--role=auditor", "--password-stdin", **typed)
    assert "north" in in_process("user", "list", "--home", home).stdout
    ports = (f"--port={free_port()}", f"--portal-port={port}")
    with subprocess.Popen([sys.executable, "-m", "gridsettle", "serve", *ports], cwd=home) as serve:
        try:
            wait_for(address)
            assert b"2640.00" in signed_in(address, "second", PASSWORD).open(address).read()
        finally:
            serve.terminate()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))
