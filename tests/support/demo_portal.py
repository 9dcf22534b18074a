"""Uses a running portal with the standard library alone. As a script, it checks the demo's.

python -m support.demo_portal PROGRAM DEMO_OUTPUT
"""

import re
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from support.ports import free_port


def wait_for(address, *handlers):
    for _ in range(600):
        try:
            return build_opener(ProxyHandler({}), *handlers).open(f"{address}/healthz").read()
        except OSError:
            time.sleep(0.2)
    raise TimeoutError(address)


def signed_in(address, name, password, *handlers):
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(), *handlers)
    browser.addheaders.append(("Origin", address))
    send(browser, f"{address}/login/", username=name, password=password)
    return browser


def send(browser, address, **fields):
    page = browser.open(address).read().decode()
    fields["csrfmiddlewaretoken"] = re.search(r'csrfmiddlewaretoken" value="(\w+)', page)[1]
    return browser.open(address, urlencode(fields).encode())


def main(program, output):
    logins = re.findall(r"^  (operator|aggregator|auditor) +(\S+)$", Path(output).read_text(), re.M)
    assert len(logins) == 3
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    with subprocess.Popen(
        [program, "--home=gridsettle-demo", "portal", f"--port={port}"]
    ) as portal:
        try:
            wait_for(address)
            for login in logins:
                browser = signed_in(address, *login)
                assert b"Sign out" in browser.open(f"{address}/months/").read()
            for name in ("portal.css", "portal.js", "style.css", "plotly.js"):
                assert browser.open(f"{address}/static/{name}").read()
            job = send(browser, browser.open(f"{address}/months/").url, action="report").url
            while b"data-loading" in (page := browser.open(job).read()):
                time.sleep(1)
            assert b"The report is ready." in page
        finally:
            portal.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
