"""Run netplan from a checkout. Needs only Python 3.11 or later; sets up .venv on first use.

  python run.py optimize data/metro.csv --out plan.html   any netplan command
  python run.py test [PYTEST OPTIONS]                     the tests
  python run.py lint                                      ruff, mypy and import-linter
  python run.py benchmarks [NAME...]                      speed, cost and accuracy
  python run.py docs                                      write the generated pages again

Set NETPLAN_VENV to keep the environment in another folder.
"""

# Keep to old syntax, so that an old Python gets as far as the message about its version.
import contextlib
import hashlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("NETPLAN_VENV") or ROOT / ".venv").resolve()
if sys.argv[1:2] == ["benchmarks"]:  # The peers would downgrade pandas for every other task.
    VENV /= "benchmarks"
WINDOWS = os.name == "nt"
SCRIPTS = VENV / ("Scripts" if WINDOWS else "bin")
PYTHON = str(SCRIPTS / ("python.exe" if WINDOWS else "python"))
STAMP = VENV / "netplan-installed.txt"
CHECKS = {"test", "lint"}  # One install for both, so that they can run side by side.
EXTRAS = {"test": CHECKS, "lint": CHECKS, "docs": CHECKS, "benchmarks": {"bench"}}


class SetupError(Exception):
    """The environment cannot be made; the message says what to do."""


def main(args):
    if sys.version_info < (3, 11):  # noqa: UP036
        say("netplan needs Python 3.11 or later, and this is " + sys.version.split()[0])
        return 2
    if args in ([], ["-h"], ["--help"]):
        print(__doc__, flush=True)
    try:
        prepare(extras_for(args))
    except (SetupError, OSError) as error:
        say(f"Could not set up {VENV}: {error}")
        if isinstance(error, OSError):
            say("To use another folder, set NETPLAN_VENV.")
        return 2
    except KeyboardInterrupt:
        say("Interrupted. The next run will finish setting up.")
        return 130
    return run(args)


def say(message):
    print(message, file=sys.stderr, flush=True)


def extras_for(args):
    if args and args[0] in EXTRAS:
        return EXTRAS[args[0]]
    return {"dask"} if any(arg.split("=")[0] == "--scheduler" for arg in args) else set()


def fingerprint():
    """Changes when the dependencies do, or when the checkout moves."""
    return hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()


def installed():
    """The extras that are installed, or None if the environment is missing or out of date."""
    stamp = STAMP.read_text().split() if STAMP.exists() and os.path.exists(PYTHON) else []
    return set(stamp[1:]) if stamp[:1] == [fingerprint()] else None


def is_ready(extras):
    present = installed()
    return present is not None and extras <= present


def prepare(extras):
    """Install what is missing. The stamp is written last, so a broken-off run is done again."""
    if is_ready(extras):
        return
    VENV.mkdir(parents=True, exist_ok=True)
    with locked(VENV / "netplan.lock"):
        if is_ready(extras):
            return
        wanted = sorted(extras | (installed() or set()))
        started = time.monotonic()
        if not os.path.exists(PYTHON):
            create()
        install(wanted)
        STAMP.write_text(" ".join([fingerprint(), *wanted]))
        say(f"Installed in {time.monotonic() - started:.0f} s. Later runs skip this.")


@contextlib.contextmanager
def locked(path):
    """One setup at a time. The system frees the lock if its holder dies."""
    with open(path, "a+b") as file:
        if not try_lock(file):
            say("Waiting for another run to finish setting up")
            while not try_lock(file):
                time.sleep(0.2)
        yield


def try_lock(file):
    try:
        if WINDOWS:
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # A file system with no locks.
        pass
    return True


def create():
    import venv

    say(f"Making a virtual environment in {VENV}")
    for link in SCRIPTS.glob("python*"):  # Left by a Python that has since been removed.
        link.unlink()
    venv.create(VENV, symlinks=not WINDOWS)


def install(extras):
    what = "netplan's dependencies" + (f" with the extras: {', '.join(extras)}" if extras else "")
    say(f"Installing {what} (NumPy, SciPy, pandas, Numba and others; about half a minute)")
    project = f".[{','.join(extras)}]" if extras else "."
    # Python compiles the few modules that get imported; pip would compile them all.
    options = [
        "--quiet",
        "--no-compile",
        "--disable-pip-version-check",
        "--no-warn-script-location",
    ]
    command = [*find_pip(), "install", *options, "pip", "--editable", project]
    # Standard output is for the command's result alone.
    if subprocess.call(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr):
        raise SetupError("pip failed, for the reason above. Check the connection and run again.")


def find_pip():
    """The environment's own pip; else this Python's, which saves seconds; else a new one."""
    own = [PYTHON, "-m", "pip"]
    for pip in (own, [sys.executable, "-m", "pip", "--python", PYTHON]):
        if succeeds([*pip, "--version"]):
            return pip
    if succeeds([PYTHON, "-m", "ensurepip"]):
        return own
    raise SetupError("this Python has no pip. On Debian or Ubuntu: apt install python3-venv")


def succeeds(command):
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def run(args):
    task, rest = (args[0] if args else None), args[1:]
    # Containers often set this. Since pip compiled nothing, each run would compile SciPy afresh.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if task not in EXTRAS:
        return hand_over([PYTHON, "-P", "-m", "netplan", *args])
    os.chdir(ROOT)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if task == "lint":
        return lint()
    if task in ("benchmarks", "docs"):
        return hand_over([PYTHON, "-m", task, *rest])
    # Workers that start far apart in the list seldom compile the same kernel at the same time.
    workers = ["-n", "logical", "--maxprocesses", "4", "--dist", "worksteal"]
    return hand_over([PYTHON, "-m", "pytest", *workers, *rest])


def lint():
    """Run every check, even after one fails."""
    failed = False
    for tool, *options in (
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["lint-imports"],
    ):
        say(" ".join([">", tool, *options]))
        failed |= subprocess.call([str(SCRIPTS / tool), *options]) != 0
    return int(failed)


def hand_over(command):
    """Become the command, so that Ctrl-C and the exit status are its own."""
    if not WINDOWS:
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
