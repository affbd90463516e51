"""netplan away from its checkout: as a wheel, in a read-only place, and through the launcher."""

import json
import os
import runpy
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import run as launcher
from benchmarks import commands
from benchmarks.__main__ import main as benchmarks
from netplan.cli.example import EXAMPLES
from tests.studies.networks import TRIANGLE_PLAN

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel, unpacked where nothing can be cached: permissions alone would not stop root."""
    wheel = pytest.importorskip("hatchling.builders.wheel")
    folder = tmp_path_factory.mktemp("installed")
    (built,) = wheel.WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(built) as archive:
        archive.extractall(folder / "site")
    for package in list((folder / "site").rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    return folder / "site"


def start(site, home, *words):
    """Start the installed command in `home`'s folder, with `home` for the user's cache."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(home))
    code = (
        f"import sys; sys.path.insert(0, {str(site)!r}); import netplan.cli as cli;"
        " assert cli.__file__.startswith(sys.path[0]); sys.exit(cli.main())"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", code, *words]
    return subprocess.Popen(command, cwd=home.parent, env=environment, **pipes)


def finish(process):
    out, err = process.communicate(timeout=300)
    assert process.returncode == 0, err
    return out, err


def test_the_wheel_carries_the_examples(site, tmp_path):
    out, _ = finish(start(site, tmp_path / "home", "example", "metro"))
    assert out == (ROOT / "data/metro.csv").read_text()
    assert {path.stem for path in (site / "netplan/data").glob("*.csv")} == EXAMPLES.keys()


def test_two_first_runs_at_once_share_a_cache_and_an_output_file(site, tmp_path):
    (tmp_path / "plan.csv").write_text(TRIANGLE_PLAN)
    words = (site, tmp_path / "home", "evaluate", "plan.csv", "--json", "--out", "result.json")
    words += ("--model", "poisson")  # It has the least to compile.
    (first, said), (second, also_said) = map(finish, [start(*words), start(*words)])
    assert "Compiling" in said + also_said
    saved = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert json.loads(first) == json.loads(second) == saved
    third, said = finish(start(*words))
    assert third == first
    assert "Compiling" not in said


def test_it_runs_with_nowhere_to_keep_compiled_code(site, tmp_path):
    (tmp_path / "plan.csv").write_text(TRIANGLE_PLAN)
    (tmp_path / "home").touch()
    before = sorted(site.rglob("*"))
    out, _ = finish(start(site, tmp_path / "home", "evaluate", "plan.csv", "--json"))
    assert json.loads(out)["demands"][1]["blocking"] == pytest.approx(0.0095, rel=0.05)
    assert sorted(site.rglob("*")) == before


@pytest.fixture
def installs(tmp_path, monkeypatch):
    """The launcher in a checkout of its own, with a list in place of pip."""
    environment, done = tmp_path / ".venv", []
    for name in ("SCRIPTS", "PYTHON", "STAMP"):
        old = getattr(launcher, name)
        moved = environment / Path(old).relative_to(launcher.VENV)
        monkeypatch.setattr(launcher, name, type(old)(moved))
    monkeypatch.setattr(launcher, "ROOT", tmp_path)
    monkeypatch.setattr(launcher, "VENV", environment)
    monkeypatch.setattr(launcher, "install", done.append)
    monkeypatch.setattr(launcher, "run", lambda args: 0)
    (tmp_path / "pyproject.toml").write_text("first")
    return done


def test_the_launcher_installs_only_what_has_changed(installs, tmp_path):
    for line in ("optimize", "optimize", "test", "lint", "stress --scheduler=x", "optimize"):
        assert launcher.main(line.split()) == 0
    assert installs == [[], ["lint", "test"], ["dask", "lint", "test"]]
    prefix = subprocess.check_output([launcher.PYTHON, "-c", "import sys; print(sys.prefix)"])
    assert Path(prefix.decode().strip()).samefile(launcher.VENV)
    (tmp_path / "pyproject.toml").write_text("second")
    launcher.main(["optimize"])
    assert len(installs) == 4


def test_the_launcher_lets_python_keep_the_bytecode_that_pip_did_not_write(monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    code = "import sys; sys.exit(sys.dont_write_bytecode)"
    monkeypatch.setattr(
        launcher, "hand_over", lambda command: subprocess.call([sys.executable, "-c", code])
    )
    assert launcher.run(["--version"]) == 0


def test_the_benchmarks_have_an_environment_of_their_own(monkeypatch):
    def environment(task):
        monkeypatch.setattr("sys.argv", ["run.py", task])
        return runpy.run_path(launcher.__file__)["VENV"]

    assert environment("optimize") == environment("test") != environment("benchmarks")


def test_the_launcher_tries_again_after_a_failed_install(installs, monkeypatch, capsys):
    def fail(extras):
        raise launcher.SetupError("pip failed")

    with monkeypatch.context() as patch:
        patch.setattr(launcher, "install", fail)
        assert launcher.main(["optimize"]) == 2
    assert "pip failed" in capsys.readouterr().err
    assert (launcher.main(["optimize"]), installs) == (0, [[]])


def test_two_launchers_at_once_install_once(installs, monkeypatch):
    waiting = threading.Event()

    def install(extras):
        installs.append(waiting.wait(30))

    monkeypatch.setattr(launcher, "install", install)
    monkeypatch.setattr(launcher, "say", lambda text: text.startswith("Waiting") and waiting.set())
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(launcher.main, [["optimize"]] * 2)) == [0, 0]
    assert installs == [True]


def test_one_failed_benchmark_fails_the_run_but_stops_no_other(tmp_path, capfd):
    folder = tmp_path / "subjects"
    folder.mkdir()
    (folder / "broken.py").write_text("def run():\n    raise SystemExit('answers differ')\n")
    (folder / "helper.py").write_text("raise SystemExit('not a benchmark')\n")
    (folder / "sound.py").write_text("def run():\n    print(6 * 7, 'calls')\n")
    assert benchmarks([], folder) == 1
    out = capfd.readouterr().out
    assert "42 calls" in out
    assert out.endswith("Failed: broken\n")
    assert benchmarks(["sound"], folder) == 0


def test_the_benchmark_of_commands_reports_a_verdict_or_a_failure(tmp_path):
    """A stand-in for the package answers, since only the measuring is under test."""
    (package := tmp_path / "side/netplan").mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "__main__.py").write_text(
        "import sys\nassert sys.argv[1] == 'optimize'\n"
        'print(\'{"cost": 1234.5, "status": "unverified", "holds": false}\')\n'
    )
    side = commands.Side("now", Path(sys.executable), str(package.parent))
    took = commands.timed(side, "optimize four.csv", tmp_path, 60)
    assert took.result == "1,234.50  unverified, MISSES"
    assert commands.timed(side, "sweep four.csv", tmp_path, 60).result == "failed with status 1"
