"""Runs the vectors of `wecfmi build --c` on an emulated Cortex-M7, and counts its instructions.

python tests/cortex_m7.py FOLDER NAME
"""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import unicorn
from unicorn import arm_const as arm

from wecfmi.export.embedded.cortex import compiled
from wecfmi.export.embedded.plain_c import identifier

STACK, STOP = 0x2002_0000, 0x1000_0000
# There is no C library. Zig's own runtime has all of these but pow, which no usual number reaches.
HEADERS = {
    "math.h": """
        #define NAN __builtin_nan("")
        #define INFINITY __builtin_inf()
        #define fabs __builtin_fabs
        #define sqrt __builtin_sqrt
        #define floor __builtin_floor
        #define copysign __builtin_copysign
        double sin(double), cos(double), exp(double), log(double);
        #define pow(x, y) exp((y) * log(x))
    """,
    "string.h": """
        #define memcpy __builtin_memcpy
        #define memset __builtin_memset
    """,
}


class Emulated(NamedTuple):
    status: int  # that main returned
    steps: list[int]  # the instructions of each
    stack: int  # bytes, at most


def emulate(folder, name):
    with tempfile.TemporaryDirectory() as headers:
        for file, text in HEADERS.items():
            Path(headers, file).write_text(text)
        flags = ["-ffreestanding", "-fno-math-errno", f"-I{headers}", "-Wl,-e,main", "-g"]
        image = compiled(folder, "freestanding-eabihf", [*flags, f"{name}.c", f"{name}_test.c"])
    core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
    core.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M7)
    for start, size in ((0, 0x40_0000), (STOP, 0x1000), (STACK - 0x2_0000, 0x2_0000)):
        core.mem_map(start, size)
    for segment in image.iter_segments("PT_LOAD"):
        core.mem_write(segment["p_vaddr"], segment.data())
    symbols = image.get_section_by_name(".symtab")
    [main], [step] = map(symbols.get_symbol_by_name, ("main", f"{identifier(name)}_step"))
    in_main = range(main["st_value"] - 1, main["st_value"] - 1 + main["st_size"])
    lengths, steps, stack = {}, [], [STACK]

    def count(core, address, size, _):
        if address == step["st_value"] - 1:
            steps.append(0)
        if (address, size) not in lengths:
            code, at, lengths[address, size] = core.mem_read(address, size), 0, 0
            while at < size:  # Thumb has instructions of two bytes and of four
                at += 4 if code[at + 1] >= 0xE8 else 2
                lengths[address, size] += 1
            stack.append(core.reg_read(arm.UC_ARM_REG_SP))
        if steps and address not in in_main:
            steps[-1] += lengths[address, size]

    core.hook_add(unicorn.UC_HOOK_BLOCK, count)
    core.reg_write(arm.UC_ARM_REG_SP, STACK)
    core.reg_write(arm.UC_ARM_REG_LR, STOP | 1)
    core.emu_start(main["st_value"], STOP, timeout=200 * unicorn.UC_SECOND_SCALE)
    assert core.reg_read(arm.UC_ARM_REG_PC) == STOP
    return Emulated(core.reg_read(arm.UC_ARM_REG_R0), steps, STACK - min(stack))


if __name__ == "__main__":
    found = emulate(Path(sys.argv[1]), sys.argv[2])
    print(
        f"main returned {found.status}; a step takes from {min(found.steps)} to {max(found.steps)} "
        f"instructions, and {found.stack} bytes of stack"
    )
