"""Keeps the names of earlier releases working. `table` lists them, and nothing else in the program mentions them.

An import hook does the work, so that an old module costs nothing until a program asks for it.
"""

import functools
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from reliability_core.forwarding.table import ARGUMENTS, MEMBERS, MODULES, NAMES

_AMENDED = {*NAMES, *MEMBERS, *ARGUMENTS}


def install() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _Alias())
        spec = PathFinder.find_spec(name, path) if name in _AMENDED else None
        if spec and spec.loader:
            spec.loader.exec_module = _amending(spec.loader.exec_module)  # type: ignore[method-assign, assignment]
        return spec


class _Alias(Loader):
    """The old name stands for the very same module, so that a change made through either is seen through both."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


def _amending(execute: Callable[[ModuleType], None]) -> Callable[[ModuleType], None]:
    def execute_and_amend(module: ModuleType) -> None:
        execute(module)
        if names := NAMES.get(module.__name__):
            vars(module)["__getattr__"] = functools.partial(_former_name, module, names)
        for path, renamed in ARGUMENTS.get(module.__name__, {}).items():
            owner, _, name = path.rpartition(".")
            holder = getattr(module, owner) if owner else module
            setattr(holder, name, _accepting(inspect.getattr_static(holder, name), renamed))
        for owner, renamed in MEMBERS.get(module.__name__, {}).items():
            for former, present in renamed.items():
                setattr(getattr(module, owner), former, _FormerMember(present))

    return execute_and_amend


def _former_name(module: ModuleType, names: Mapping[str, str], name: str) -> Any:
    if name == "__all__":
        return [*(own for own in vars(module) if not own.startswith("_")), *names]
    if name not in names:
        raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")
    return resolve_name(names[name]) if ":" in names[name] else getattr(module, names[name])


def _accepting(function: Any, renamed: Mapping[str, str]) -> Any:
    if isinstance(function, classmethod):
        return classmethod(_accepting(function.__func__, renamed))

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        # The former name wins, because dataclasses.replace() passes every present one as well.
        former = {renamed[name]: kwargs.pop(name) for name in renamed if name in kwargs}
        return function(*args, **kwargs | former)

    vars(call)["former_arguments"] = renamed
    return call


class _FormerMember:
    def __init__(self, present: str) -> None:
        self.present = present

    def __get__(self, instance: object, owner: type) -> Any:
        return getattr(owner if instance is None else instance, self.present)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self.present, value)
