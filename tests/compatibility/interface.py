"""The promised interface: the libraries' functions, types and constants, and the command's options.

interface.txt has one fact on each line. A release may add facts, and may not lose one.

    /usr/bin/python3 tests/compatibility/interface.py build    records the new facts of a build
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from elftools.elf.elffile import ELFFile

ROOT = Path(__file__).resolve().parents[2]
RECORD = Path(__file__).with_name("interface.txt")
INCLUDES = [*ROOT.glob("*/include"), ROOT / "tools" / "io" / "include"]
COMPILER = ["cc", "-xc", *(f"-I{folder}" for folder in INCLUDES)]
INCLUDE = "#include <hypso/io.h>\n"


def output_of(*words, text=None):
    return subprocess.run(words, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def value_of(entry, attribute):
    found = entry.attributes.get(f"DW_AT_{attribute}")
    return found and (found.value.decode() if isinstance(found.value, bytes) else found.value)


def target_of(entry):
    return entry.get_DIE_from_attribute("DW_AT_type") if "DW_AT_type" in entry.attributes else None


def spelling_of(entry):
    """A type, read from left to right as Go writes it."""
    if entry is None:
        return "void"
    if name := value_of(entry, "name"):
        return name
    inner, children = spelling_of(target_of(entry)), list(entry.iter_children())
    if entry.tag == "DW_TAG_subroutine_type":
        parameters = (spelling_of(target_of(c)) if target_of(c) else "..." for c in children)
        return f"({', '.join(parameters)}) {inner}"
    if entry.tag == "DW_TAG_array_type":
        return "".join(f"[{value_of(c, 'upper_bound') + 1}]" for c in children) + inner
    return {"DW_TAG_pointer_type": "*", "DW_TAG_const_type": "const "}[entry.tag] + inner


def facts_of_entry(entry):
    name = value_of(entry, "name") or ""
    if entry.tag == "DW_TAG_enumeration_type":
        for child in entry.iter_children():
            if value_of(child, "name").startswith("HYPSO_"):
                yield f"constant {value_of(child, 'name')} = {value_of(child, 'const_value')}"
    elif entry.tag == "DW_TAG_variable" and name.startswith("address_of_"):
        function = spelling_of(target_of(target_of(entry)))
        yield f"function {name.removeprefix('address_of_')}{function}"
    elif entry.tag == "DW_TAG_typedef" and name.startswith("hypso_"):
        yield f"type {name} = {spelling_of(target_of(entry))}"
    elif entry.tag == "DW_TAG_structure_type" and name.startswith("hypso_") and entry.has_children:
        fields = list(entry.iter_children())
        grows = value_of(fields[0], "name") == "size"
        yield f"struct {name} {'may grow past' if grows else 'is'} {value_of(entry, 'byte_size')}"
        for field in fields:
            offset, kind = value_of(field, "data_member_location"), spelling_of(target_of(field))
            yield f"struct {name} +{offset:03} {value_of(field, 'name')} {kind}"


def library_facts(build):
    libraries = [build / "libhypso.so", build / "tools" / "libhypso-io.so"]
    symbols = [symbol for library in libraries
               for symbol in output_of("nm", "-D", "--defined-only", "-j", library).split()]
    # This fails to compile if a symbol is exported and no header declares it.
    program = INCLUDE + "".join(f"__typeof__({s}) *address_of_{s};\n" for s in symbols)
    with tempfile.NamedTemporaryFile() as compiled:
        output_of(*COMPILER, "-g", "-fno-eliminate-unused-debug-types", "-shared", "-nostdlib",
                  "-o", compiled.name, "-", text=program)
        unit = next(ELFFile(compiled).get_dwarf_info().iter_CUs())
        for entry in unit.get_top_DIE().iter_children():
            yield from facts_of_entry(entry)
    macros = output_of(*COMPILER, "-dM", "-E", "-", text=INCLUDE)
    for name, body in re.findall(r"^#define (HYPSO_\w+) (.+)", macros, re.MULTILINE):
        is_value = not body.startswith(("{", "__attribute__"))
        yield f"constant {name} = {body}" if is_value else f"macro {name}"


def command_facts(build):
    manual = (build / "tools" / "packaging" / "commands.md").read_text()
    for section in re.split(r"^##+ ", manual, flags=re.MULTILINE):
        heading = section.partition("\n")[0].replace("Options of every command", "*")
        if heading == "*" or heading.islower():
            yield f"command {heading}"
        for option, value in re.findall(r"^- `(-[^ `]+) ?(.*?)`", section, re.MULTILINE):
            for choice in value.split("|") if "|" in value else ["VALUE" if value else ""]:
                yield f"command {heading} {option} {choice}".strip()


def facts(build):
    return {*library_facts(build), *command_facts(build)}


def recorded():
    return set(RECORD.read_text().splitlines())


def growing_sizes(some_facts):
    matches = (re.fullmatch(r"struct (\w+) may grow past (\d+)", fact) for fact in some_facts)
    return dict(sorted((match[1], int(match[2])) for match in matches if match))


def broken_promises(before, now):
    old_sizes, sizes = growing_sizes(before), growing_sizes(now)
    grown = {fact for fact in before for name, size in growing_sizes([fact]).items()
             if sizes.get(name, 0) > size}
    broken = [f"gone or changed: {fact}" for fact in before - now - grown]
    for fact in now - before:
        field = re.match(r"struct (\w+) \+(\d+)", fact)
        if not field or f"type {field[1]} = {field[1]}" not in before:
            continue
        # An older caller's padding may hold anything.
        if int(field[2]) < old_sizes.get(field[1], sys.maxsize):
            broken.append(f"within the struct that older programs pass: {fact}")
    return sorted(broken)


if __name__ == "__main__":
    current = facts(Path(sys.argv[1]))
    if problems := broken_promises(recorded(), current):
        sys.exit("\n".join(problems))
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(recorded() | current)))
