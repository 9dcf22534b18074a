"""A real IMAP server on loopback, with its own configuration, certificate and mailbox."""

import grp
import imaplib
import os
import pwd
import shutil
import socket
import ssl
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from support import needs, signing

PASSWORD = "sesame"
CONFIG = """\
base_dir = {folder}/run
state_dir = {folder}/state
log_path = {folder}/log
protocols = imap
listen = 127.0.0.1
ssl_cert = <{folder}/tls/certificate.pem
ssl_key = <{folder}/tls/key.pem
auth_failure_delay = 0
default_login_user = {login_user}
default_internal_user = {user}
default_internal_group = {group}
first_valid_uid = 1
mail_location = maildir:{folder}/mail/%u
mail_fsync = never
passdb {{
  driver = static
  args = nodelay=y password={password}
}}
userdb {{
  driver = static
  args = uid={user} gid={group} home={folder}/mail/%u
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {plain_port}
  }}
  inet_listener imaps {{
    port = {tls_port}
  }}
}}
"""


@dataclass(frozen=True)
class Dovecot:
    """Every user name has a mailbox of its own, so that tests can share a server."""

    folder: Path
    tls_port: int
    plain_port: int  # offers STARTTLS
    user: str = "operator"

    @property
    def certificate(self):
        return self.folder / "tls" / "certificate.pem"

    def home_files(self, **changes):
        """Files that point a home here. GRIDSETTLE_IMAP_PASSWORD must be set to `PASSWORD`."""
        settings = {"host": "127.0.0.1", "port": self.tls_port, "user": self.user}
        settings |= {"ca_file": "imap.pem"} | changes
        lines = "".join(f"{key} = {value!r}\n" for key, value in settings.items())
        return {
            "gridsettle.toml": f"[imap]\n{lines}".encode(),
            "imap.pem": self.certificate.read_bytes(),
        }

    @contextmanager
    def client(self):
        context = ssl.create_default_context(cafile=self.certificate)
        with imaplib.IMAP4_SSL("127.0.0.1", self.tls_port, ssl_context=context, timeout=20) as imap:
            imap.login(self.user, PASSWORD)
            imap.select("INBOX")
            yield imap

    def append(self, mail, received_at, flags=None):
        """`received_at` becomes the INTERNALDATE. Dovecot turns one in the future into now."""
        with self.client() as imap:
            status, answer = imap.append("INBOX", flags, received_at, mail)
        assert status == "OK", answer

    def flags(self):
        """Of each mail, in the order in which they were appended."""
        with self.client() as imap:
            _, lines = imap.uid("FETCH", "1:*", "(FLAGS)")
        listed = [imaplib.ParseFlags(line) for line in lines if line]
        return [{flag.decode() for flag in flags} - {"\\Recent"} for flags in listed]


@contextmanager
def running():
    program = shutil.which("dovecot", path="/usr/sbin") or needs.program("dovecot", "dovecot-imapd")
    # Not under pytest's folder: socket paths must be short, and open to Dovecot's own users.
    with tempfile.TemporaryDirectory(prefix="imap-") as name:
        server = Dovecot(Path(name), *_free_ports())
        command = [program, "-F", "-c", _configure(server)]
        with subprocess.Popen(command) as process:
            try:
                _await(server, process)
                yield server
            finally:
                process.terminate()


def _free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def _configure(server):
    # Dovecot refuses to serve mail as root.
    is_root = os.geteuid() == 0
    account = pwd.getpwnam("dovecot") if is_root else pwd.getpwuid(os.geteuid())
    folder = server.folder
    folder.chmod(0o755)
    (folder / "mail").mkdir()
    os.chown(folder / "mail", account.pw_uid, account.pw_gid)
    signing.make_signer(folder / "tls", name="localhost")
    config = CONFIG.format(
        folder=folder,
        password=PASSWORD,
        user=account.pw_name,
        group=grp.getgrgid(account.pw_gid).gr_name,
        login_user="dovenull" if is_root else account.pw_name,
        tls_port=server.tls_port,
        plain_port=server.plain_port,
    )
    (folder / "dovecot.conf").write_text(config)
    return folder / "dovecot.conf"


def _await(server, process):
    deadline = time.monotonic() + 30
    while True:
        try:
            with server.client():
                return
        except (OSError, imaplib.IMAP4.error) as error:
            if process.poll() is not None or time.monotonic() > deadline:
                log = server.folder / "log"
                raise RuntimeError(log.read_text() if log.exists() else "no log") from error
            time.sleep(0.05)
