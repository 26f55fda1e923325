"""Start the server."""

import os
import socket
import sys
import threading
import time
import webbrowser

from nsbm.core.resources import ROOT
from nsbm.ui.server import jobs

_USUAL_PORTS = range(8501, 8601)


def serve(host: str = "127.0.0.1", port: int | None = None, open_browser: bool = True) -> int:
    """Run the app until it is interrupted, and return an exit status. With no port, take the first free from 8501."""
    try:
        port = _free_port(host, port)
    except (OSError, OverflowError) as error:
        where = host if port is None else f"{host}, port {port}"
        print(f"Cannot listen on {where}: {error}. Choose another --port or --host.", file=sys.stderr)
        return 2
    from streamlit.web import cli

    stay_offline()
    threading.Thread(target=_announce, args=(host, port, open_browser), daemon=True).start()
    options = {"server.address": host, "server.port": port, "logger.hideWelcomeMessage": "true"}
    flags = [f"--{name}={value}" for name, value in options.items()]
    try:
        cli.main(["run", str(ROOT / "app.py"), *flags], standalone_mode=False)
    finally:
        jobs.QUEUE.cancel_all()
    return 0


def stay_offline() -> None:
    """Streamlit asks outside hosts for this machine's address when it meets an unknown origin. It has no switch."""
    from streamlit import net_util

    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def _free_port(host: str, port: int | None) -> int:
    candidates = _USUAL_PORTS if port is None else [port]
    for candidate in candidates:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            if os.name != "nt":  # on Windows this option would let us bind to a port that is in use
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((host, candidate))
                return int(probe.getsockname()[1])
            except OSError:
                if candidate == candidates[-1]:
                    raise
    raise AssertionError


def _announce(host: str, port: int, open_browser: bool) -> None:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    while True:
        try:
            socket.create_connection((host, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    print(f"NSBM Explorer is at {url} (Ctrl+C stops it)", flush=True)
    if open_browser:
        webbrowser.open(url)
