"""Makes every Python that finds it as like Windows and macOS as it can be made."""

import importlib
import locale
import mimetypes
import multiprocessing
import os
import signal
import sys
import warnings

# These choose their code by the real platform, so they get what they need of it first.
for library in ("asyncio", "filelock", "psutil", "subprocess", "multiprocessing.resource_tracker"):
    importlib.import_module(library)

for module in ("fcntl", "resource", "pwd", "grp", "termios", "pty"):
    sys.modules[module] = None
for call in ("execv", "execve", "fork", "killpg", "setsid", "sched_getaffinity", "mkfifo", "nice"):
    if hasattr(os, call):
        delattr(os, call)
for name in ("SIGHUP", "SIGALRM", "SIGUSR1", "alarm"):
    if hasattr(signal, name):
        delattr(signal, name)


def _refuse(*_, **__):
    raise OSError("a required privilege is not held by the client")


os.symlink = _refuse
multiprocessing.set_start_method("spawn", force=True)
mimetypes.add_type("text/plain", ".js")  # as some registries say

# The interpreter's own default cannot be changed here, so using it is made an error instead.
warnings.filterwarnings(
    "error", category=EncodingWarning, module=r"(earmark|kaldi_bridge|lexicon|lm)\b"
)
warnings.filterwarnings("ignore", category=EncodingWarning, append=True)
if not sys.flags.utf8_mode:
    locale.getencoding = lambda *_: "cp1252"
    sys.stdout.reconfigure(encoding="cp1252")
    sys.stderr.reconfigure(encoding="cp1252", errors="backslashreplace")
