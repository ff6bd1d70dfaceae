"""The peer: Debian's Kannel with its spool store and access log, fed by wrk."""

import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.benchmarks.harness import program, wrk
from tests.support.installation import eventually, free_port

CONFIG = """
group = core
admin-port = {admin}
admin-interface = 127.0.0.1
admin-password = bench
smsbox-port = {box}
smsbox-interface = 127.0.0.1
store-type = spool
store-location = {folder}/spool
access-log = {folder}/access.log

group = smsc
{smsc}

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-port = {sendsms}
sendsms-interface = 127.0.0.1

group = sendsms-user
username = bench
password = bench
"""
SMPP = """smsc = smpp
host = 127.0.0.1
port = {sink.smpp_port}
transceiver-mode = true
smsc-username = bench
smsc-password = bench
system-type = bench
max-pending-submits = {window}"""
HTTP = """smsc = http
system-type = generic
send-url = "{sink.url}/send?to=%p&from=%P&text=%a"
status-success-regex = "true"
max-pending-submits = {window}"""
REQUEST = """
    return wrk.format("GET", "/cgi-bin/sendsms?username=bench&password=bench&from=Acme&to=47"
        .. (90000000 + n) .. "&text=Hi+Kari,+order+" .. n .. "+is+ready+to+collect+in+Oslo.")
"""


def send(sink, protocol, messages, window):
    """Give the sink's `Flow` of this many messages."""
    with _running(protocol.format(sink=sink, window=window)) as url:
        sink.reset()
        with wrk(url, REQUEST, requests=messages):
            return sink.wait_for(messages)


@contextmanager
def _running(smsc):
    ports = {name: free_port() for name in ("admin", "box", "sendsms")}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as boxes:
        Path(folder, "spool").mkdir()
        config = Path(folder, "kannel.conf")
        config.write_text(CONFIG.format(folder=folder, smsc=smsc, **ports))
        for name, port in (("bearerbox", ports["box"]), ("smsbox", ports["sendsms"])):
            command = [program(name, "kannel"), "-v", "4", config]
            box = boxes.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            boxes.callback(box.kill)
            eventually(lambda port=port: _is_taken(port))
        yield f"http://127.0.0.1:{ports['sendsms']}"


def _is_taken(port):
    """Found without connecting, as bearerbox would take a connection for an smsbox."""
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return True
    return False
