"""The Fortran module keeps in step with the C header. CI's native stage compiles and runs it."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def code(path, noise):
    return re.sub(noise, "", (ROOT / path).read_text())


COMMENTS_AND_CONTINUATIONS = r"!.*|&\n"
HEADER = code("cpp/include/subgqmc/subgqmc.h", r"(?s)/\*.*?\*/")
PARTS = re.findall(r"include '(.*)'", code("cpp/fortran/subgqmc.f90", "!.*"))
MODULE = "".join(code(f"cpp/fortran/{part}", COMMENTS_AND_CONTINUATIONS) for part in PARTS)
CALLS = code("tests/native/programs/every_call.f90", COMMENTS_AND_CONTINUATIONS)
FUNCTIONS = dict(re.findall(r"SUBGQMC_API [^(]*?(\w+)\(([^)]*)\)", HEADER))


def test_every_function_is_bound_with_the_same_arguments():
    bound = re.findall(r'\(([^()]*)\)\s+bind\(c, name="(subgqmc_\w+)"\)', MODULE)
    assert len(FUNCTIONS) == HEADER.count("SUBGQMC_API")
    assert {name: re.findall(r"\w+", arguments) for arguments, name in bound} == {
        name: re.findall(r" (\w+)(?:\[\w+\])?(?:,|$)", arguments)
        for name, arguments in FUNCTIONS.items()
    }


def test_every_function_is_public_and_tested():
    # One generic name serves both precisions.
    names = {name.removesuffix("_float") for name in FUNCTIONS}
    public = " ".join(re.findall(r"public :: (.*)", MODULE))
    assert names <= set(re.findall(r"\w+", public))
    assert names <= set(re.findall(r"(\w+)\(", CALLS))


def test_the_constants_are_the_same():
    constant = r"(SUBGQMC_\w+) = (\d+)"
    assert dict(re.findall(constant, MODULE)) == dict(re.findall(constant, HEADER)) != {}


def test_the_structs_have_the_same_fields():
    structs = re.findall(r"(?s)typedef struct (\w+) \{(.*?)\}", HEADER)
    types = re.findall(r"(?s)type, bind\(c\) :: (\w+)(.*?)end type", MODULE)
    assert structs
    assert {name: re.findall(r":: (\w+)", body) for name, body in types} == {
        name: re.findall(r"(\w+)(?:\[\d+\]|\)\(.*\))?;", body) for name, body in structs
    }
