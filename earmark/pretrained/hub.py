"""The files of one model on Hugging Face. What the cache has is never asked for again."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from huggingface_hub import errors, hf_hub_download, try_to_load_from_cache
from tqdm import tqdm

from earmark.errors import InputError
from kaldi_bridge.parallel import Progress

log = logging.getLogger(__name__)


class Repository:
    def __init__(self, name: str):
        """`name` is an id, which may end in `@revision`."""
        self.name, (self.id, _, revision) = name, name.partition("@")
        self.revision = revision or None
        self._download = partial(hf_hub_download, self.id, revision=self.revision)

    def file(self, name: str) -> Path | None:
        """None if the model has no such file."""
        with self._asking():
            return self.cached(name) or Path(str(self._download(name, tqdm_class=_LoggedProgress)))
        return None

    def cached(self, name: str) -> Path | None:
        found = try_to_load_from_cache(self.id, name, revision=self.revision)
        return Path(found) if isinstance(found, str) else None

    def size(self, name: str) -> int:
        """In bytes; 0 if the model has no such file."""
        with self._asking():
            facts: Any = self._download(name, dry_run=True)
            return facts.file_size
        return 0

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except errors.RemoteEntryNotFoundError:
            pass
        except errors.GatedRepoError:
            cause = f"{self.name} is gated; accept its terms on Hugging Face, and set HF_TOKEN"
            raise InputError(f"encoder.name: {cause}") from None
        except (
            errors.HFValidationError,
            errors.RepositoryNotFoundError,
            errors.RevisionNotFoundError,
        ):
            cause = f"{self.name} is neither a folder nor a model on Hugging Face"
            raise InputError(f"encoder.name: {cause}") from None
        except Exception as error:  # the library lets its transport's own errors out
            log.debug("%r", error)
            local = isinstance(error, OSError) and error.filename
            reason = error if local else "Hugging Face cannot be reached"
            raise InputError(f"encoder.name: {self.name} cannot be downloaded: {reason}") from None


class _LoggedProgress(tqdm):
    """A step's terminal is its log, where a bar cannot be redrawn."""

    def __init__(self, *arguments: Any, **options: Any):
        options.pop("name", None)
        self._progress = Progress("downloading")
        super().__init__(*arguments, **options | {"file": io.StringIO(), "disable": False})

    def display(self, *_: Any, **__: Any) -> None:
        if self.total:
            self._progress.reach(self.n / self.total)
