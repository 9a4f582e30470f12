"""How the hot loops of `lm` and `lexicon` are compiled. Neither may import `kaldi_bridge`."""

from typing import Any

import numba

kernel: Any = numba.njit(cache=True, nogil=True)
