"""Runs a suite of Hypertag cases through `HyperHTML`: `python conformance.py SUITE.jsonl`."""

import contextlib
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from htld.hypertag import HyperHTML
from htld.hypertag.core.errors import HError


class Record(dict[str, Any]):
    """In the cases, a JSON object answers `o.key` too, and a key hides the method of its name."""

    def __getattribute__(self, name: str) -> Any:
        return self[name] if name in self else super().__getattribute__(name)


def fault_in(case: dict[str, Any], folder: Path) -> str | None:
    for name, text in case["files"].items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, newline="")
    script, file, wanted = case["files"][case["entry"]], str(folder / case["entry"]), case["expect"]
    view = json.loads(json.dumps(case.get("view", {})), object_hook=Record)
    try:
        HyperHTML().compile(script, file)
    except HError as error:
        is_wanted = "error" in wanted or "compile_error" in wanted and wanted.get("line", error.line) == error.line
        return None if is_wanted else f"refused: {error}"
    try:
        body = HyperHTML().render(script, file, **{key: view[key] for key in view})
    except Exception as error:
        return None if "error" in wanted or wanted.get("status", 0) >= 400 else f"failed: {error!r}"
    tidy = str.strip if case.get("compare") == "trim" else str
    return None if "body" in wanted and tidy(body) == tidy(wanted["body"]) else f"gave {body!r}, not {wanted}"


def main(suite: str) -> int:
    cases = [json.loads(line) for line in Path(suite).read_text().splitlines()]
    failures = 0
    for case in cases:
        with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as undo:
            undo.callback(os.chdir, os.getcwd())
            os.chdir(folder)
            if fault := fault_in(case, Path(folder)):
                failures += 1
                print(f"{case['id']}: {fault}")
    print(f"{len(cases) - failures} of {len(cases)} cases pass")
    return 1 if failures or not cases else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
