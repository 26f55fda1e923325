import importlib.util
import re
import socket
import tomllib
from pathlib import Path

import pytest
import streamlit
from streamlit import net_util
from streamlit.config import get_config_options
from streamlit.web.server import server_util

from nsbm.core.resources import ROOT
from nsbm.ui.server import launch


def test_a_busy_port_gives_one_message(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert launch.serve("127.0.0.1", taken.getsockname()[1], False) == 2
    assert "Choose another --port" in capsys.readouterr().err


def test_an_unknown_origin_is_refused_without_asking_an_outside_host(monkeypatch):
    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: asked.append(1))
    server_util.is_url_from_allowed_origins("http://elsewhere.invalid")
    assert asked, "Streamlit no longer looks its address up: stay_offline can go"
    asked.clear()
    launch.stay_offline()
    assert not server_util.is_url_from_allowed_origins("http://elsewhere.invalid") and not asked


def test_streamlit_run_is_private_too():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1" and not config["browser"]["gatherUsageStats"]
    assert not {"enableCORS", "enableXsrfProtection"} & set(config["server"])
    assert config["client"]["disableDataExport"] and set(get_config_options()) >= {
        f"{a}.{b}" for a in config if a != "theme" for b in config[a]
    }


def test_streamlit_still_has_the_test_ids_of_our_styles():
    used = set(re.findall(r'data-testid="(\w+)"', (Path(launch.__file__).parents[1] / "style.css").read_text("utf-8")))
    scripts = b"".join(path.read_bytes() for path in Path(streamlit.__file__).parent.glob("static/**/*.js"))
    assert len(used) == 2 and all(name.encode() in scripts for name in used)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """start.py with an environment that is already made, and a record of what it would run in it."""
    spec = importlib.util.spec_from_file_location("start", ROOT / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    for name in ("python", "pip"):
        (tmp_path / name).touch()
    module.VENV, module.PYTHON, module.calls, module.status = tmp_path, tmp_path / "python", [], 0
    module.run = lambda *arguments: module.calls.append(arguments) or module.status
    return module


def test_start_installs_once_and_passes_its_arguments_on(start):
    start.main(["--port", "9000", "--no-browser"])
    start.main(["test", "-k", "hub"])
    start.main([])
    assert [call[-1] for call in start.calls if "pip" in call] == [".", ".[test,cluster]"]
    others = [call for call in start.calls if "pip" not in call]
    assert others[0][2:] == ("127.0.0.1", "9000", "False")
    assert others[1] == ("-m", "pytest", "--numprocesses", "auto", "-k", "hub")
    assert others[2][2:] == ("127.0.0.1", "", "True")


def test_a_failed_installation_is_tried_again(start):
    start.status = 1
    for _ in range(2):
        with pytest.raises(SystemExit, match="did not finish"):
            start.main([])
    assert len(start.calls) == 2
