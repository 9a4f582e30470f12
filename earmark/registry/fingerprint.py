"""A hash of the code that a step can reach, so that an edit reruns just the steps it touches.

Reach is followed definition by definition. A method counts as reached when its class is and its
name is used as an attribute anywhere in reached code, which errs on the side of rerunning.
Comments, docstrings and layout do not count. Nothing is imported.
"""

import ast
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_PACKAGES = ("earmark", "kaldi_bridge", "lexicon", "lm")
_ALWAYS = ""  # the name given to a module's statements that define nothing
_PLAIN_BASES = ("ABC", "NamedTuple", "Protocol")  # classes that never call a subclass's methods


@dataclass
class _Module:
    path: Path
    definitions: dict[str, list[ast.AST]] = field(default_factory=dict)  # methods as Class.name
    imports: dict[str, tuple[str, str]] = field(default_factory=dict)  # module, and name in it


@cache
def fingerprint(*roots: str) -> str:
    """Each root is a definition, written `module:name`."""
    digest = hashlib.sha256()
    reached = reachable(roots)
    for module, name in sorted(reached):
        digest.update(_summary(module, name)[0])
    for folder in sorted({_parse(module).path.parent for module, _ in reached}):
        for template in sorted(folder.glob("templates/*")):
            digest.update(template.read_bytes())
    return digest.hexdigest()[:16]


def source_files() -> list[Path]:
    """All that a fingerprint can depend on."""
    patterns = "**/*.py", "**/templates/*"
    return sorted(path for one in _PACKAGES for own in patterns for path in (_ROOT / one).glob(own))


def reachable(roots: Iterable[str]) -> set[tuple[str, str]]:
    """Pairs of a module and a definition in it."""
    reached: set[tuple[str, str]] = set()
    attributes: set[str] = set()
    members: set[tuple[str, str]] = set()  # reached once their last part is among the attributes
    waiting: list[tuple[str, str]] = []

    def use(module: str, name: str) -> None:
        if not name or _path(f"{module}.{name}"):
            whole = f"{module}.{name}".rstrip(".")
            members.update((whole, n) for n in _parse(whole).definitions if "." not in n)
        elif name in _parse(module).definitions:
            waiting.append((module, name))
        elif name in _parse(module).imports:
            use(*_parse(module).imports[name])

    for root in roots:
        use(*root.partition(":")[::2])
    while True:
        waiting += [m for m in members - reached if m[1].rpartition(".")[2] in attributes]
        if not waiting:
            return reached
        while waiting:
            module, name = definition = waiting.pop()
            if definition in reached:
                continue
            reached.add(definition)
            waiting.append((module, _ALWAYS))
            members.update(
                (module, n) for n in _parse(module).definitions if n.startswith(f"{name}.")
            )
            _, names, used_attributes = _summary(module, name)
            attributes |= used_attributes
            for used in names:
                use(module, used)


@cache
def _path(module: str) -> Path | None:
    base = _ROOT.joinpath(*module.split("."))
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _parse(name: str) -> _Module:
    path = _path(name)
    if path is None:
        raise ModuleNotFoundError(name)
    module = _Module(path, {_ALWAYS: []})
    for statement in ast.parse(path.read_bytes()).body:
        if isinstance(statement, ast.ImportFrom | ast.Import):
            _note_import(module, statement)
        elif isinstance(statement, ast.ClassDef):
            _note_class(module, statement)
        else:
            for defined in _defined_names(statement):
                module.definitions.setdefault(defined, []).append(statement)
    return module


def _note_import(module: _Module, statement: ast.Import | ast.ImportFrom) -> None:
    for alias in statement.names:
        source = getattr(statement, "module", alias.name)
        if source.partition(".")[0] in _PACKAGES:
            name = alias.name if isinstance(statement, ast.ImportFrom) else ""
            module.imports[alias.asname or alias.name.partition(".")[0]] = source, name


def _note_class(module: _Module, node: ast.ClassDef) -> None:
    """Methods stand apart, unless a library's base class may call them."""
    module.definitions[node.name] = [node]
    ours = (*module.definitions, *module.imports, *_PLAIN_BASES)
    if not all(ast.unparse(base) in ours for base in node.bases):
        return
    for method in list(node.body):
        if isinstance(method, ast.FunctionDef) and not _is_called_unnamed(method.name):
            module.definitions.setdefault(f"{node.name}.{method.name}", []).append(method)
            node.body.remove(method)


def _is_called_unnamed(method: str) -> bool:
    return method.startswith("__") or method == "forward"  # as PyTorch calls its modules


def _defined_names(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef):
        return [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        return [n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)]
    return [_ALWAYS]


@cache
def _summary(module: str, name: str) -> tuple[bytes, set[str], set[str]]:
    """A definition's digest, and the names and attributes that it uses."""
    parts: list[str] = []
    names: set[str] = set()
    attributes: set[str] = set()
    waiting: list[object] = list(_parse(module).definitions[name])
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            code = [item for item in node if not _is_docstring(item)]
            parts.append(str(len(code)))
            waiting += code
        elif isinstance(node, ast.AST):
            parts.append(type(node).__name__)
            waiting += [getattr(node, field, None) for field in node._fields]
            if isinstance(node, ast.Name):
                names.add(node.id)
            elif isinstance(node, ast.Attribute):
                attributes.add(node.attr)
            elif isinstance(node, ast.ImportFrom | ast.Import):
                _note_import(_parse(module), node)
        else:
            parts.append(repr(node))
    return hashlib.sha256("\0".join(parts).encode()).digest(), names, attributes


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
