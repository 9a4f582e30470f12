"""Finding Kaldi's programs. The Snakefile imports this, so it loads nothing heavy."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from kaldi_bridge.errors import KaldiError

_USUAL_ROOT = Path("/opt/kaldi")
_PROBE = "gmm-est"  # in every build

# What features, GMM training, alignment and decoding need. Other models list their own.
CORE_PROGRAMS = (
    *("compute-plp-feats", "compute-mfcc-feats", "compute-fbank-feats"),
    *("compute-and-process-kaldi-pitch-feats", "splice-feats"),
    *("compile-train-graphs", "align-equal-compiled", "gmm-align-compiled", "gmm-boost-silence"),
    *("acc-tree-stats", "sum-tree-stats", "cluster-phones", "compile-questions", "build-tree"),
    *("gmm-init-mono", "gmm-init-model", "convert-ali", "ali-to-post", "weight-silence-post"),
    *("gmm-acc-stats-ali", "gmm-acc-stats-twofeats", "gmm-sum-accs", "gmm-est"),
    *("acc-lda", "est-lda", "gmm-acc-mllt", "est-mllt", "gmm-transform-means"),
    *("gmm-post-to-gpost", "gmm-est-fmllr-gpost"),
    *("gmm-latgen-faster", "latgen-faster-mapped", "lattice-align-words"),
)
# Most builds leave some of these out, and then the embedded engine stands in for them all.
SGMM_PROGRAMS = (
    *("build-tree-two-level", "init-ubm", "gmm-gselect", "fgmm-global-to-gmm"),
    *("fgmm-global-acc-stats", "fgmm-global-sum-accs", "fgmm-global-est"),
    *("sgmm2-init", "sgmm2-gselect", "sgmm2-acc-stats", "sgmm2-sum-accs", "sgmm2-est"),
    *("sgmm2-est-spkvecs", "sgmm2-align-compiled", "sgmm2-latgen-faster"),
    *("lattice-boost-ali", "lattice-to-post", "sum-post"),
    *("sgmm2-rescore-lattice", "sgmm2-acc-stats2", "sgmm2-est-ebw"),
)


@dataclass(frozen=True)
class Installation:
    search_path: str  # folders, joined as in PATH
    place: str  # for messages

    @classmethod
    def find(cls, root: str | None = None) -> "Installation":
        """The Kaldi in `root`, or else in KALDI_ROOT, on PATH or in /opt/kaldi.

        A root that was named is never passed over for another build.
        """
        for setting, named in (("kaldi_root", root), ("KALDI_ROOT", os.environ.get("KALDI_ROOT"))):
            if named:
                if (found := cls._under(Path(named))).locate(_PROBE):
                    return found
                raise KaldiError(
                    f"{setting} is {named}, but {_PROBE} is not in it, in its bin/ or in its "
                    "src/gmmbin/. Name the folder of a compiled Kaldi, or set `engine: embedded`."
                )
        for found in (cls(os.environ.get("PATH", ""), "on PATH"), cls._under(_USUAL_ROOT)):
            if found.locate(_PROBE):
                return found
        raise KaldiError(
            f"`engine: kaldi` needs Kaldi's programs, and none are on PATH or in {_USUAL_ROOT}. "
            "Install them (`conda install -c conda-forge kaldi`), name a compiled Kaldi with "
            "`kaldi_root` or KALDI_ROOT, or set `engine: embedded`, which needs nothing more."
        )

    @classmethod
    def _under(cls, root: Path) -> "Installation":
        """A source tree compiled in place, an installation prefix, or one folder of programs."""
        root = root.expanduser().absolute()
        folders = [*sorted(root.glob("src/*bin")), root / "bin", root]
        return cls(os.pathsep.join(map(str, folders)), f"in {root}")

    def locate(self, program: str) -> str | None:
        found = shutil.which(program, path=self.search_path)
        return str(Path(found).absolute()) if found else None

    def missing(self, programs: Iterable[str]) -> list[str]:
        return sorted({name for name in programs if not self.locate(name)})

    def require(self, programs: Iterable[str]) -> None:
        """Fail with all of these that are missing, and how to get them."""
        if missing := self.missing(programs):
            advice = "Run `make` in Kaldi's src/, and give its top folder as `kaldi_root`."
            raise KaldiError(f"the Kaldi {self.place} lacks {', '.join(missing)}. {advice}")

    def version(self) -> str:
        """Kaldi has no option for this, but it signs every complaint with its version."""
        probe = self.locate(_PROBE) or _PROBE
        try:
            answer = subprocess.run([probe, "--version"], capture_output=True, check=False).stderr
        except OSError as error:
            raise KaldiError(f"{probe} does not start: {error.strerror}") from None
        complaint = answer.decode(errors="replace").strip()
        if not (signed := re.search(r"ERROR \([^\[\s]*\[([^\]]+)\]", complaint)):
            last_line = complaint.rpartition("\n")[2] or "it prints nothing"
            raise KaldiError(f"{probe} does not run as Kaldi's does: {last_line}")
        # Builds made outside git all call themselves 5.5, so the size tells them apart.
        return f"{signed[1]} ({Path(probe).stat().st_size} bytes)"
