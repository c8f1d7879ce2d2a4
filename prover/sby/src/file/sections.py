"""Runs a job's Python sections on request. python.rs is the other end.

It imports no more than it must: a job may take less time than `import re` and `import json`.
"""

import os
import sys

SECTION = "<section>"
# SymbiYosys has imported these, so sections use them without asking.
AT_HAND = ("json", "os", "platform", "re", "shutil", "sys", "tempfile", "time")
# Its variables for flags. Those that are given are true.
FLAGS = (
    "opt_force opt_backup opt_tmpdir throw_err dump_cfg dump_tags dump_tasks dump_defaults "
    "dump_taskinfo dump_files reusedir setupmode linkmode autotune sequential status_show "
    "status_reset status_cancels task_status status_latest"
)
UNSET = "autotune_config init_config_file"


class Globals(dict):  # type: ignore[type-arg]  # Python 3.8 has no dict[...]
    """A section's global names. A module is imported when it is first used."""

    def __missing__(self, name: str) -> object:
        if name in AT_HAND:
            return __import__(name)
        raise KeyError(name)


def command_line() -> "dict[str, object]":
    """SymbiYosys's global variables, from the arguments that python.rs gives."""
    job, folder, prefix, yosys, cores, given, *tasks = sys.argv[1:]
    return {
        **{flag: flag in given.split() for flag in FLAGS.split()},
        **dict.fromkeys(UNSET.split()),
        "sbyfile": job or None,
        "workdir": folder or None,
        "workdir_prefix": prefix or None,
        "jobcount": int(cores) if cores else None,
        "tasknames": tasks,
        "exe_paths": {"yosys": yosys} if yosys else {},
    }


GLOBALS = command_line()


def run_section(source: str, task: str, tags: "list[str]") -> "list[str]":
    """Returns `done` and the output, or `failed`, the index of the line, and the cause."""
    lines: list[str] = []
    names = Globals(GLOBALS, task=task or None, tags=set(tags), __name__="__main__")
    names.update(output=lines.append, output_lines=lines)
    try:
        exec(compile(source, SECTION, "exec"), names)  # noqa: S102
        return ["done", *(line.replace("\0", "") for line in lines)]
    except (Exception, SystemExit) as error:  # noqa: BLE001
        number = (error.lineno if isinstance(error, SyntaxError) else None) or 0
        trace = error.__traceback__
        while trace:
            if trace.tb_frame.f_code.co_filename == SECTION:
                number = trace.tb_lineno
            trace = trace.tb_next
        cause = error.msg if isinstance(error, SyntaxError) else error
        return ["failed", str(number - 1), f"{type(error).__name__}: {cause}"]


def serve() -> None:
    """Answers until the requests end. What a section prints goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def field() -> str:
        text = bytearray()
        while (byte := requests.read(1)) not in (b"\0", b""):
            text += byte
        return text.decode()

    GLOBALS["sbydata"] = [field() for _ in range(int(field()))]
    while count := field():
        source, task, *tags = (field() for _ in range(int(count)))
        reply = run_section(source, task, tags)
        sys.stdout.flush()
        replies.write("\0".join([str(len(reply)), *reply, ""]).encode(errors="replace"))
        replies.flush()


serve()
