import copy
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from pickenv.compiled import Bundle, Floats, Record, Table, array, kernel, record, table
from pickenv.compiled.lowering import bundle_at
from pickenv.compiled.random import Random, below, scramble, shuffle
from pickenv.envs.features import put, squashed

PICK = np.dtype([("depth", "f8"), ("count", "i8")], align=True)


class Cart(Bundle):
    items: int
    weight: float
    full: bool
    random: Random
    grid: Floats = array(np.float64, 2)
    picks: Table = array(PICK)
    last: Record = record(PICK)


@kernel
def fill(cart):
    for pick in cart.picks:
        cart.items += pick.count
        cart.last.depth = pick.depth
    cart.weight = cart.grid[1, 2] + cart.grid.shape[1]
    cart.full = cart.items > 4
    return below(cart.random, 1000)


@kernel
def total_items(like, addresses):
    total = 0
    for address in addresses:
        total += bundle_at(like, address).items
    return total


def cart():
    picks = np.array([(1.5, 2), (2.5, 3)], PICK)
    return Cart(picks=picks, grid=np.arange(6.0).reshape(2, 3), last=table(PICK, 1), random=Random(0))


def test_a_kernel_and_python_share_a_bundles_fields():
    loaded = cart()
    fill(loaded)
    assert (loaded.items, loaded.weight, loaded.full, loaded.last.depth) == (5, 8.0, True, 2.5)
    other = Cart(items=2)
    assert total_items(loaded, np.array([loaded.address, other.address])) == 7


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda bundle: pickle.loads(pickle.dumps(bundle))])
def test_a_copy_is_an_independent_twin(duplicate):
    original = cart()
    twin = duplicate(original)
    drawn = fill(twin)
    assert (original.items, original.last.depth) == (0, 0)
    assert fill(original) == drawn


def test_a_subclass_has_its_parents_fields_and_leaves_the_parent_alone():
    class Trolley(Cart):
        wheels: int

    trolley = copy.deepcopy(Trolley(items=2, wheels=4))
    assert (trolley.items, trolley.wheels) == (2, 4) and "wheels" not in Cart._fields


def test_bundles_of_one_name_and_another_layout_share_no_cached_kernel():
    first, same, other = (
        type("Cart", (Bundle,), {"__annotations__": {"load": kind}}) for kind in (int, int, float)
    )
    assert first._numba_type_ == same._numba_type_ != other._numba_type_


@kernel
def put_at_1(values, row):
    put(values, 1, row)


def test_a_row_is_squashed_at_once_as_it_is_one_by_one():
    row, values = (0.0, -0.0, 0.3, -1.0, 1.0, 1.7, -7.0, 1e300, -np.inf), np.full(11, 9, np.float32)
    put_at_1(values, row)
    assert values.tobytes() == np.float32([9, *map(squashed, row), 9]).tobytes()


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.compiler_machinery.register_pass",
        "import llvmlite.ir; del llvmlite.ir.IRBuilder.assume, llvmlite.ir.MDValue",
    ],
)
def test_the_simulator_compiles_where_numba_lacks_an_internal(tmp_path, change):
    program = f"""
import numba, numpy as np
numba.njit(lambda: 0)()  # so that numba has loaded all that it needs itself
{change}
from pickenv.compiled import table
from pickenv.sim import state
orders, queue = table(state.ORDER, 2), state.Queue(slots=np.zeros(2, np.int64))
orders.deadline = 5, 3
state.enter(queue, orders, 0), state.enter(queue, orders, 1)
print(queue.slots, len(state.enter.signatures))
"""
    settings = os.environ | {"PICKENV_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", program], env=settings).strip() == b"[1 0] 1"


def test_an_array_of_the_wrong_type_never_reaches_a_kernel():
    with pytest.raises(TypeError, match="grid"):
        Cart(grid=np.zeros((2, 2), np.float32))


def test_the_generator_is_splitmix64():
    assert scramble(1) == 0xE220A8397B1DCDAF >> 1  # the reference's first output from state 0


def test_shuffle_reaches_every_permutation_about_equally():
    random, counts = Random(1), {}
    for _ in range(3000):
        values = np.arange(3)
        shuffle(random, values)
        counts[tuple(values)] = counts.get(tuple(values), 0) + 1
    assert len(counts) == 6 and all(420 < count < 580 for count in counts.values())


@pytest.mark.parametrize(
    "statement",
    [
        "from pickenv.callee import b",
        "from .callee import b",
        "def first(): pass\nif True:\n    from pickenv.callee import b\ntext = '''\ndef in_a_string'''",
        "import pickenv.callee as module; b = module.b",
        "from pickenv import callee; b = callee.b",
    ],
)
def test_a_change_in_a_callees_file_is_noticed_and_nothing_is_written_beside_the_source(tmp_path, statement):
    source = tmp_path / "source"
    source.mkdir()
    head = "from pickenv.compiled import kernel\n"
    (source / "caller.py").write_text(f"{head}{statement}\n@kernel\ndef a(): return b()\n")
    program = (
        f"import pickenv; pickenv.__path__.append({str(source)!r}); import pickenv.caller as c; print(c.a())"
    )
    settings = os.environ | {"PICKENV_CACHE_DIR": str(tmp_path / "cache"), "PICKENV_QUIET": ""}

    def run(answer):
        (source / "callee.py").write_text(f"{head}@kernel\ndef b(): return {answer}\n")
        done = subprocess.run(
            [sys.executable, "-B", "-c", program], env=settings, capture_output=True, text=True
        )
        return done.stdout.strip(), "compiling" in done.stderr

    assert [run(1), run(2)] == [("1", True), ("2", True)]
    assert sorted(path.name for path in source.iterdir()) == ["callee.py", "caller.py"]
