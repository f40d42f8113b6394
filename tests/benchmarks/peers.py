"""Maxima and Giac, where they are installed. Each times itself, so that its start is left out."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean

from tests.benchmarks.timing import best_time

REPEATS = 300


def text(expr):
    return re.sub(r"\boo\b", "inf", str(expr)).replace("**", "^")


def maxima_sum(term, k, lower, upper):
    return f"simplify_sum(sum({', '.join(text(part) for part in (term, k, lower, upper))}))"


def giac_sum(term, k, lower, upper):
    return f"sum({', '.join(text(part) for part in (term, k, lower, upper))})"


def maxima_equation(eq, unknown, ics):
    parts = [f"{eq} = 0", str(unknown), *(f"{key} = {value}" for key, value in (ics or {}).items())]
    return "solve_rec(" + re.sub(r"y\(([^)]*)\)", r"y[\1]", text(", ".join(parts))) + ")"


def giac_equation(eq, unknown, ics):
    conditions = ", ".join(f"{key} = {value}" for key, value in ics.items())
    return text(f"rsolve({eq} = 0, {unknown}, [{conditions}])")


def maxima_times(calls):
    lines = ["load(simplify_sum)$ load(solve_rec)$ assume(n > 0, abs(x) < 1)$ declare(n, integer)$"]
    loop = 'began: elapsed_run_time()$ for again thru {} do {}$ print("took", elapsed_run_time() - began)$'
    lines += [f"{call}$ {loop.format(REPEATS, call)}" for call in calls]
    return _times(["maxima", "--very-quiet", "-b"], lines, len(calls))


def giac_times(calls):
    loop = 'began:=time():; for again from 1 to {} do {}; od:; print("took "+string(time()-began)):;'
    return _times(["giac"], [loop.format(REPEATS, call) for call in calls], len(calls))


def _times(command, lines, count):
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "script.mac"
        script.write_text("\n".join(lines) + "\n")
        run = subprocess.run(
            [*command, script],
            capture_output=True,
            text=True,
            cwd=folder,
            timeout=600,
            stdin=subprocess.DEVNULL,
        )
    found = re.findall(r"^took ([\d.eE+-]+)", run.stdout + run.stderr, re.MULTILINE)
    assert len(found) == count, run.stdout + run.stderr
    return [float(seconds) / REPEATS for seconds in found]


def compare_with_programs(title, problems, maxima_call, giac_call):
    """For problems ``(our call, the arguments of the peers' calls)``."""
    ours = [best_time(call) for call, _ in problems]
    for name, times, write in (("maxima", maxima_times, maxima_call), ("giac", giac_times, giac_call)):
        if shutil.which(name):
            theirs = times([write(*arguments) for _, arguments in problems])
            ratios = [their / our for their, our in zip(theirs, ours, strict=True)]
            print(
                f"{title} beside {name}: geometric mean {geometric_mean(ratios):.2f}, least {min(ratios):.2f}"
            )
        else:
            print(f"{title} beside {name}: not installed")
