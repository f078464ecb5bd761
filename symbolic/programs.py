"""Straight-line programs: sympy expressions in named steps, their reverse derivatives, and their source text."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

Step = tuple[Symbol, Expr]


@dataclass(frozen=True)
class Program:
    """A function of named `arguments`, each a scalar or a tuple, that takes its `steps` and returns its `results`."""

    name: str
    summary: str
    arguments: Mapping[str, Sequence[Symbol]]
    steps: Sequence[Step]
    results: Sequence[Expr]

    def python(self) -> str:
        """Source for numba. It is plain arithmetic, so it serves for arrays too."""
        typed = ", ".join(
            f"{name}: {'Values' if len(parts) > 1 else 'float'}" for name, parts in self.arguments.items()
        )
        lines = [f'"""{self.summary}"""']
        lines += [f"{_listed(parts)} = {name}" for name, parts in self.arguments.items() if len(parts) > 1]
        lines += [f"{name} = {value}" for name, value in self.steps]
        lines += [f"return {_listed(self.results)}"]
        return "\n    ".join([f"@inlined\ndef {self.name}({typed}) -> Values:", *lines]) + "\n"

    def javascript(self) -> str:
        """Source for a web page. The results are written to the further argument `out`."""
        lines = [
            f"const {', '.join(f'{part} = {name}[{i}]' for i, part in enumerate(parts))};"
            for name, parts in self.arguments.items()
            if len(parts) > 1
        ]
        lines += [f"const {name} = {sympy.jscode(value)};" for name, value in self.steps]
        lines += [f"out[{i}] = {sympy.jscode(value)};" for i, value in enumerate(self.results)]
        return "\n  ".join([f"function {self.name}({_listed(list(self.arguments))}, out) {{", *lines]) + "\n}\n"


def _listed(parts: Sequence[object]) -> str:
    return ", ".join(map(str, parts))


def steps_for(names: Sequence[Symbol], values: Sequence[Expr], prefix: str) -> list[Step]:
    """Steps that give each name its value, with common parts computed once under names that have the prefix."""
    common, reduced = sympy.cse(list(values), sympy.numbered_symbols(prefix))
    return [*common, *zip(names, reduced)]


def reverse(steps: Sequence[Step], scalar: Expr, by: Sequence[Symbol]) -> tuple[list[Step], list[Expr]]:
    """Further steps, and with them the derivatives of a scalar by some arguments, by the chain rule run backwards."""
    slopes: dict[Symbol, Expr] = defaultdict(lambda: sympy.S.Zero)
    backward: list[Step] = []

    def pass_back(value: Expr, weight: Expr) -> None:
        for symbol in value.free_symbols:
            slopes[symbol] += weight * value.diff(symbol)

    pass_back(scalar, sympy.S.One)
    for name, value in reversed(steps):
        if name in slopes:
            backward.append((Symbol(f"d_{name}"), slopes[name]))
            pass_back(value, backward[-1][0])
    return backward, [slopes[symbol] for symbol in by]


def needed(steps: Sequence[Step], results: Sequence[Expr]) -> list[Step]:
    """The steps that the results depend on."""
    wanted, kept = set().union(*(result.free_symbols for result in results)), []
    for name, value in reversed(steps):
        if name in wanted:
            wanted |= value.free_symbols
            kept.append((name, value))
    return kept[::-1]
