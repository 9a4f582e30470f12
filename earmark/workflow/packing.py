"""JSON as one short word of plain letters, which any shell passes on unchanged.

Windows's shell reads quotation marks and `%` in its own way, and takes only 8,191 characters.
"""

import base64
import json
import zlib
from typing import Any


def packed(value: Any) -> str:
    compressed = zlib.compress(json.dumps(value, sort_keys=True).encode())
    return base64.urlsafe_b64encode(compressed).decode().rstrip("=")


def unpacked(word: str) -> Any:
    return json.loads(zlib.decompress(base64.urlsafe_b64decode(word + "==")))
