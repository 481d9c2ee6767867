"""Real nginx in front of a daemon."""
import copy
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from support.daemon import Daemon


@contextmanager
def behind_nginx(daemon: Daemon, directives: str = "") -> Iterator[Daemon]:
    """Gives a copy of the daemon whose address is the proxy's. All settings but `directives` are nginx's defaults."""
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as port:
        proxy = copy.copy(daemon)
        proxy.address = "127.0.0.1:%d" % port.getsockname()[1]
        proxy.url = "http://" + proxy.address
        temps = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        Path(folder, "nginx.conf").write_text(f"""daemon off; pid pid; events {{}}
            http {{ access_log off; {temps}
                server {{ listen {proxy.address}; location / {{ proxy_pass {daemon.url}; {directives} }} }} }}""")
        program = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
        os.chmod(folder, 0o755)  # root's nginx works as nobody
        port.setblocking(False)
        # The variable is how nginx hands its listening sockets to its successor.
        with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"],
                              env={"NGINX": f"{port.fileno()};"}, pass_fds=[port.fileno()]) as nginx:
            port.close()
            try:
                yield proxy
            finally:
                nginx.terminate()
