"""Install the course into .venv, and open it.

    python start.py [JupyterLab options]     open the first lesson
    python start.py test [pytest options]    run every test, the notebooks included
    python start.py test -m quick            run only the quick tests of the method
    python start.py setup                    only install

The first run downloads the packages and takes a few minutes. Later runs start at once.
"""

# Any Python, even 2.7, must get as far as the next message: hence no f-strings or annotations.
import sys

if sys.version_info < (3, 11):
    sys.exit(
        "This course needs Python 3.11 or newer, and this is Python {}.{}.\n"
        "Install a newer one and run start.py with it.".format(*sys.version_info)
    )

import hashlib
import os
import signal
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
UNFINISHED = VENV / "install-unfinished"
# These hide nbgrader, which the tests install and whose buttons would only mislead a learner.
LAB_SETTINGS = ROOT / "vbcourse" / "classroom" / "lab_settings"
# `vbhelpers course` has its own, because this file must work before the package is installed.
LAB_OPTIONS = [
    "--ServerApp.root_dir=" + str(ROOT),
    "--LabApp.default_url=/lab/tree/notebooks/00_tour.ipynb",
    "--allow-root",  # in a container there is often no other user
]


def succeeds(*arguments):
    # type: (str) -> bool
    """Say whether the environment's Python exists and runs these arguments without error."""
    try:
        command = [str(PYTHON), "-I"] + list(arguments)
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment():
    # type: () -> None
    """Make .venv, or put back its Python and pip, keeping whatever else it holds."""
    for link in PYTHON.parent.glob("python*"):
        if not link.exists():  # it points to a Python that has since been removed
            link.unlink()
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]) != 0:
        sys.exit(
            "Could not make .venv; the reason is above. "
            "On Debian or Ubuntu, install the package python3-venv first."
        )


def install(target):
    # type: (str) -> None
    """Install "." or ".[test]", unless that has been done since pyproject.toml last changed."""
    # An editable install remembers its folder, so a moved checkout needs a new one too.
    project = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    receipt = VENV / ("installed-" + hashlib.sha256(project).hexdigest()[:16])
    interrupted = UNFINISHED.exists()
    probe = "from importlib.metadata import version; version('vbhelpers'), version('jupyterlab')"
    installed = receipt.read_text() if receipt.exists() else ""
    if installed in (target, ".[test]") and not interrupted and succeeds("-c", probe):
        return

    print("Installing into .venv. The first time, this takes a few minutes.")
    sys.stdout.flush()
    if not succeeds("-m", "pip", "--version"):
        make_environment()
    command = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "-e", target]
    if interrupted:
        command.append("--ignore-installed")  # pip would take a half-written package as whole
    UNFINISHED.touch()
    status = subprocess.call(command, cwd=ROOT)
    # When pip gives up by itself, say for want of a network, what was installed still works.
    if status == 0 or (status == 1 and not interrupted):
        UNFINISHED.unlink()
    if status != 0:
        sys.exit(
            "The installation failed; the reason is above. Check the network and run this again.\n"
            "If it keeps failing, delete the folder .venv first."
        )
    for old in VENV.glob("installed-*"):
        old.unlink()
    receipt.write_text(target)


def hand_over(module, arguments):
    # type: (str, list[str]) -> None
    """Run a module in the environment, leaving Ctrl-C and the exit status to it."""
    os.chdir(ROOT)
    os.environ["PATH"] = str(PYTHON.parent) + os.pathsep + os.environ.get("PATH", "")
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this environment's kernel, not an older one
    command = [str(PYTHON), "-m", module] + arguments
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def workers():
    # type: () -> int
    """Return a worker for each core that may be used, or 0 for pytest to do the work itself."""
    allowed = getattr(os, "sched_getaffinity", None)
    cores = len(allowed(0)) if allowed else os.cpu_count() or 1
    return min(cores, 8) if cores > 1 else 0  # each worker needs memory for a kernel as well


def main(arguments):
    # type: (list[str]) -> None
    first = arguments[0] if arguments else "--"
    if first in ("-h", "--help"):
        print(__doc__)
    elif arguments == ["setup"]:
        install(".")
        print("The course is installed. Open it with: python start.py")
    elif first == "test":
        install(".[test]")
        for library in ("OMP", "OPENBLAS", "MKL"):  # the workers' own threads would only compete
            os.environ.setdefault(library + "_NUM_THREADS", "1")
        hand_over("pytest", ["-n", str(workers())] + arguments[1:])  # a later -n wins
    elif first.startswith("-") or (ROOT / first).exists():
        install(".")
        paths = [os.environ.get("JUPYTER_CONFIG_PATH"), str(LAB_SETTINGS)]
        os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, paths))
        hand_over("jupyterlab", LAB_OPTIONS + arguments)
    else:
        sys.exit("Not understood: {}\n\n{}".format(" ".join(arguments), __doc__))


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Run the same command again to finish the installation.")
    except OSError as error:
        sys.exit("Could not set up .venv: {}\nIs this folder yours to write in?".format(error))
