"""Runs a job's Python sections on request. python.rs is the other end.

It imports no more than it must: a job may take less time than `import re` and `import json`.
"""

import os
import sys

SECTION = "<section>"
# SymbiYosys has imported these, so sections use them without asking.
AT_HAND = ("json", "os", "platform", "re", "shutil", "sys", "tempfile", "time")


def run_section(source: str, task: str, tags: "list[str]") -> "list[str]":
    """Returns `done` and the output, or `failed`, the index of the line, and the cause."""
    lines: list[str] = []
    names: dict[str, object] = {name: __import__(name) for name in AT_HAND if name + "." in source}
    names.update(task=task or None, tags=set(tags), output=lines.append, __name__="__main__")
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

    while count := field():
        source, task, *tags = (field() for _ in range(int(count)))
        reply = run_section(source, task, tags)
        sys.stdout.flush()
        replies.write("\0".join([str(len(reply)), *reply, ""]).encode(errors="replace"))
        replies.flush()


serve()
