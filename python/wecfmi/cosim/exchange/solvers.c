/* The library of this folder. */

#include "stepper.c"

#include "links.c"

#include "iterated.c"
#include "joined.c"
