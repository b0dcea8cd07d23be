"""Install the checkout into .venv: `python scripts/install.py app`, or the name of an extra.
`floors` installs the oldest versions that pyproject.toml allows, into .venv-floors.

uv is several times faster than pip. pip fetches uv and tells it where packages come from, and does
the work itself if it has a setting that uv cannot be given, or if uv fails.
"""

import ast
import os
import re
import subprocess
import sys
import tomllib
import venv
from importlib.util import find_spec
from pathlib import Path

UV_NAMES = {
    "cert": "SSL_CERT_FILE",
    "default-timeout": "UV_HTTP_TIMEOUT",
    "extra-index-url": "UV_INDEX",
    "find-links": "UV_FIND_LINKS",
    "index-url": "UV_DEFAULT_INDEX",
    "no-cache-dir": "UV_NO_CACHE",
    "timeout": "UV_HTTP_TIMEOUT",
    "trusted-host": "UV_INSECURE_HOST",
}
HARMLESS = {"break-system-packages", "cache-dir", "disable-pip-version-check", "no-input"}
HARMLESS |= {"config-file", "progress-bar", "retries", "root-user-action"}


def uv_variables(pip_config: str) -> dict[str, str] | None:
    """What `pip config list` printed, as uv takes it, or None if uv would ignore some of it."""
    variables = {"UV_NO_CONFIG": "1", "UV_INDEX_STRATEGY": "unsafe-best-match"}  # as pip chooses
    for section in ("global.", "install.", ":env:."):  # the later wins
        for line in pip_config.splitlines():
            name, _, quoted = line.removeprefix(section).partition("=")
            if not line.startswith(section) or name in HARMLESS:
                continue
            if name not in UV_NAMES:
                return None
            value = ast.literal_eval(quoted)
            words = [value] if name == "cert" else value.split()
            if name == "find-links":  # pip passes over a folder that is not there
                words = [word for word in words if "://" in word or Path(word).exists()]
            variables[UV_NAMES[name]] = ("," if name == "find-links" else " ").join(words)
    return {name: value for name, value in variables.items() if value}


def succeeds(*command: str, **variables: str) -> bool:
    return subprocess.run(command, env=os.environ | variables).returncode == 0


def floors(folder: str) -> str:
    """Write constraints that hold each dependency at its floor, and return their file."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    found = filter(None, (re.match(r"([\w-]+).*?>=([\d.]+)", one) for one in wanted))
    file = Path(folder, "floors.txt")
    file.parent.mkdir(exist_ok=True)
    file.write_text("".join(f"{one[1]}=={one[2]}\n" for one in found), encoding="utf-8")
    return str(file)


def install(extra: str, folder: str = ".venv", constraints: str = "constraints.txt") -> bool:
    python = f"{folder}/bin/python"
    has_pip = find_spec("pip") is not None  # to give .venv a pip first would take seconds
    if not Path(python).exists():
        venv.create(folder, symlinks=True)
    if not has_pip and not succeeds(python, "-m", "ensurepip", "--default-pip"):
        sys.exit("This Python has no pip. On Debian or Ubuntu: apt install python3-venv")
    pip = [sys.executable, "-m", "pip", "--python", python] if has_pip else [python, "-m", "pip"]
    pip_install = [*pip, "install", "--disable-pip-version-check", "-c", constraints]
    # The demo imports a small part of the packages, and Python compiles that as it goes.
    lean = extra == "app"
    wanted = ["pip", "-e", "." if lean else f".[{extra}]"]
    with subprocess.Popen([*pip, "config", "list"], stdout=subprocess.PIPE, text=True) as config:
        has_uv = succeeds(*pip_install, "--only-binary", "uv", "uv")
        variables = uv_variables(config.communicate()[0])
    if has_uv and variables and config.returncode == 0:
        uv = [f"{folder}/bin/uv", "pip", "install", "--python", python, "-c", constraints]
        if succeeds(*uv, *wanted, *([] if lean else ["--compile-bytecode"]), **variables):
            return True
        print("uv failed, so pip takes over.", file=sys.stderr)
    return succeeds(*pip_install, *wanted, "--no-compile" if lean else "--compile")


if __name__ == "__main__":
    if sys.argv[1] == "floors":
        sys.exit(not install("test", ".venv-floors", floors(".venv-floors")))
    sys.exit(not install(sys.argv[1]))
