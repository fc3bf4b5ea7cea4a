"""Every command on its example, from a new environment outside the checkout.

Usage: python benchmarks/installs.py PYTHON wheel|git
"""

import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.environment import baranov, serving, shared  # noqa: E402

# Each with the exit status that it should give. So short a chain is rightly not converged.
COMMANDS = {
    "example whitefish mine": 0,
    "check mine": 0,
    "fit mine --out fit.nc": 0,
    "report fit.nc --tables tables.xlsx": 0,
    "project fit.nc --rule": 0,
    "diagnose fit.nc --peels 1 --jitters 1 --profile-points 2 --self-tests 2": 0,
    "sample whitefish --steps 200": 1,
    "production huron": 0,
    "project ontario --exact --stocking 1e6 --wild 1e6": 0,
    "fit michigan": 0,
    "simulate river --replicates 1": 0,
    "screen river --trajectories 2 --years 5": 0,
}

with tempfile.TemporaryDirectory() as folder:
    subprocess.run([sys.argv[1], "-m", "venv", "env"], cwd=folder, check=True)
    pip, command = ([Path(folder, "env/bin", name)] for name in ("pip", "baranov"))
    source = f"git+{ROOT.as_uri()}"
    if sys.argv[2] == "wheel":
        subprocess.run([*pip, "wheel", "--quiet", "--no-deps", source], cwd=folder, check=True)
        source = next(Path(folder).glob("*.whl"))
    subprocess.run([*pip, "install", "--quiet", "--no-compile", source], cwd=folder, check=True)
    one_fish = next(path for path in sorted(shared("data/growth").iterdir()) if path.is_dir())
    for words, status in (*((c.split(), s) for c, s in COMMANDS.items()), (["grow", one_fish], 0)):
        done = baranov(*words, command=command, cwd=folder)
        assert done.returncode == status and "Traceback" not in done.stderr, (words, done.stderr)
        print(words[0], "runs", flush=True)
    with serving(command, cwd=folder) as address:
        assert b"Baranov" in urllib.request.urlopen(f"{address}/home", timeout=120).read()
    print("serve runs")
