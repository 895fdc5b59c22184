"""What a program that was compiled against a release's headers needs of the shared library.

abi.py stubs INCLUDE            prints an empty function for each symbol that the headers declare
abi.py check INCLUDE LIBRARY    fails unless today's headers and library keep all that they declare
"""

import json
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

FUNCTIONS = {
    "FunctionDecl",
    "CXXMethodDecl",
    "CXXConstructorDecl",
    "CXXDestructorDecl",
    "CXXConversionDecl",
}
# These may gain fields at their end: the first tells its size, and the second has reserved room.
GROWING = {"subgqmc_options", "subgqmc::v2::Options"}


@dataclass
class Interface:
    """The symbols that a program may ask for, and what it assumes of each declared name."""

    symbols: set[str] = field(default_factory=set)
    facts: dict[str, object] = field(default_factory=dict)

    def add(self, node, scope=""):
        """Takes in a node of Clang's syntax tree."""
        if node.get("isImplicit"):
            return
        kind, name = node["kind"], scope + node.get("name", "")
        children = node.get("inner", [])
        if kind in FUNCTIONS:
            self.add_function(node)
        elif kind == "EnumDecl":
            self.add_constants(name, children)
        elif kind in ("TypedefDecl", "TypeAliasDecl"):
            self.facts[f"typedef {name}"] = node["type"]["qualType"]
        elif kind in ("NamespaceDecl", "CXXRecordDecl"):
            if node.get("completeDefinition"):
                self.add_layout(name, node)
            for child in children:
                self.add(child, f"{name}::")

    def add_function(self, node):
        has_body = any(child["kind"] == "CompoundStmt" for child in node.get("inner", []))
        if not has_body and "explicitlyDefaulted" not in node and "explicitlyDeleted" not in node:
            self.symbols.add(node["mangledName"])
        # A C++ symbol spells out the parameters, and a C symbol nothing.
        symbol, signature = node["mangledName"], node["type"]["qualType"]
        if symbol in self.symbols or has_body:
            self.facts[symbol] = signature.split("(")[0] if symbol[:2] == "_Z" else signature

    def add_constants(self, name, constants):
        value = -1
        for constant in constants:
            given = [child["value"] for child in descendants(constant) if "value" in child]
            value = int(given[0]) if given else value + 1
            self.facts[f"{name}::{constant['name']}"] = value

    def add_layout(self, name, node):
        fields = [
            f"{child['type']['qualType']} {child['name']}"
            for child in node["inner"]
            if child["kind"] == "FieldDecl" and child["name"] != "reserved"
        ]
        for position, declaration in enumerate(fields):
            self.facts[f"field {position} of {name}"] = declaration
        self.facts[f"bases of {name}"] = [
            base["type"]["qualType"] for base in node.get("bases", [])
        ]
        self.facts[f"{name} is polymorphic"] = "isPolymorphic" in node["definitionData"]
        if name not in GROWING:
            self.facts[f"number of fields of {name}"] = len(fields)


def descendants(node):
    for child in node.get("inner", []):
        yield child
        yield from descendants(child)


def output(*command, stdin=None):
    return subprocess.run(
        command, input=stdin, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def declared(include, *files):
    """The interface in some files, or by default in the public headers."""
    files = files or sorted(Path(include, "subgqmc").iterdir())
    trees = output(
        *("clang++", "-std=c++20", "-fsyntax-only", f"-I{include}", "-xc++", "-"),
        *("-Xclang", "-ast-dump=json", "-Xclang", "-ast-dump-filter=subgqmc"),
        stdin="".join(f'#include "{Path(file).resolve()}"\n' for file in files),
    )
    interface = Interface()
    for tree in re.findall(r"(?ms)^\{.*?^\}", trees):
        interface.add(json.loads(tree))
    # The filter passes over C's constants, whose names are in capitals.
    for file in files:
        interface.facts.update(re.findall(r"(SUBGQMC_\w+) = (\d+)", Path(file).read_text()))
    return interface


def stubs(include):
    for symbol in sorted(declared(include).symbols):
        print(f'extern "C" __attribute__((visibility("default"))) void {symbol}() {{}}')


def check(include, library):
    old = declared(include)
    today = declared("cpp/include", "cpp/src/old_options.cpp").facts | declared("cpp/include").facts
    exported = set(output("nm", "--dynamic", "--defined-only", "-j", library).split())
    broken = [f"{symbol} is not exported" for symbol in sorted(old.symbols - exported)]
    broken += [
        f"{name}: was {fact}, is {today.get(name, 'gone')}"
        for name, fact in old.facts.items()
        if today.get(name) != fact
    ]
    sys.exit("\n".join(broken) or 0)


if __name__ == "__main__":
    {"stubs": stubs, "check": check}[sys.argv[1]](*sys.argv[2:])
