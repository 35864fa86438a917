"""What the master solves in compiled code: Model Exchange FMUs, and groups that step as one.

Start at `stepper`, which lets the master step one Model Exchange FMU like any other. `stepper.c`
handles events, and takes its steps from `dormand_prince.c` or from `stiff.c`. In `groups`,
`joined.c` makes one model of several such FMUs, and `iterated.c` repeats the step of co-simulation
FMUs. Both pass their values, and solve their loops, with `links.c`.
"""
