"""Initial values pass in the order that the FMUs state for initialisation."""

import itertools

import pytest

from cosim.blocks import archive, block, block_files, run, system


@pytest.fixture(params=[2, 3])
def lag(request):
    """A block whose state x starts at u + x0, and does not otherwise depend on u directly."""
    files = block_files(request.param)
    initial = {
        2: '<InitialUnknowns><Unknown index="4" dependencies="1 8"/></InitialUnknowns>',
        3: '<InitialUnknown valueReference="3" dependencies="0 7"/>',
    }[request.param]
    xml = files["modelDescription.xml"].replace("</ModelStructure>", f"{initial}</ModelStructure>")
    code = files["sources/parts/block.c"].replace("return r[X0]", "return r[X0] + r[U]")
    code = code.replace("= b->r[X0];", "= b->r[X0] + b->r[U];")
    return archive(files | {"modelDescription.xml": xml, "sources/parts/block.c": code})


def test_a_chain_starts_in_its_steady_state_however_it_is_listed(lag):
    parts = [block("a", lag, u=5, decay=1), *(block(name, lag, decay=1) for name in "bcd")]
    for wires in itertools.permutations(["a.x b.u", "b.x c.u", "c.x d.u"]):
        assert run(system(parts, *wires), 3, "d.x").tolist() == [[5] * 4]


def test_a_loop_that_exists_only_at_the_start_is_solved_there(lag):
    parts = [block("a", lag, x0=3), block("b", lag)]
    a, b = run(system(parts, "a.x b.u", "b.x a.u -2"), 1, "a.x", "b.x")
    assert (a[0], b[0]) == pytest.approx((1, 1))  # x = 3 - 2 x
    assert a[1] == pytest.approx(1 - 0.1 * 2)
